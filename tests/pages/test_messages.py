"""What the server sends is what its scripts are told to expect."""

import orjson
import pytest
from pydantic import TypeAdapter

import pestpulse
from pestpulse.pages.shell import exchange
from pestpulse.pages.shell.messages import Answer

from helpers import DATA

SCENARIO = pestpulse.load(DATA / "format-2" / "infection.toml").to_dict()
COMPARISON = pestpulse.load(DATA / "format-2" / "comparison.toml").to_dict()
PAPER = {"model": "multi-pulse", "preset": "fig-8"}


def answer_to(**request):
    server = exchange.Exchange(True)
    while (answer := server.answer({"client": "a", "channel": "b", **request}))["state"] == "working":
        pass
    return orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)


@pytest.mark.parametrize(
    "request_",
    [
        {"action": "form", "document": SCENARIO, "edit": {"do": "add-rule", "value": "rotate"}},
        {"action": "form", "document": COMPARISON, "edit": {"do": "duplicate"}},
        {"action": "form", "document": PAPER, "edit": {"do": "reset"}},
        {"action": "typeset", "content": "x' = rx\n\ny"},
        {"action": "export", "document": PAPER, "kind": "toml"},
        {"action": "join", "document": PAPER},
    ],
)
def test_answers_hold_nothing_undeclared(request_):
    assert TypeAdapter(Answer).validate_json(answer_to(**request_), strict=True, extra="forbid")["state"] == "done"


@pytest.mark.parametrize("view", ["overview", "diagram", "threshold", "attractor", "sensitivity", "noise", "regimes"])
def test_reports_hold_all_that_is_declared(view):
    """Plotly's JSON has more in it than the scripts read."""
    options = {"regimes": {"size": 10}, "noise": {"runs": 5}}.get(view, {})
    answer = answer_to(action="view", view=view, document=PAPER, options=options)
    assert TypeAdapter(Answer).validate_json(answer, strict=True)["report"]["figures"]
