"""Our symbols, numbers, units and options are printed for the page, and the user's own text is left alone."""

import base64
import json
import pickle
import re

import orjson
import pytest

import pestpulse
from pestpulse.engine.text import UNIT_TIME, Flag, Number, Symbol, Text, Typed
from pestpulse.pages.shell.exchange import Exchange
from pestpulse.pages.shell.printing import in_words, shown_report
from pestpulse.service.report import Report, from_arrays, to_arrays
from pestpulse.service.views.index import VIEWS

from helpers import scenario

LOOKALIKE = "pM 1e-05 time units --by"
TINY = {
    "equations": {"x": "r*x*(1 - x/K) - b*x*y", "y": "-0.5*y"},
    "start": {"x": 1e-6, "y": 1e-6},
    "rules": [{"every": 2, "set": {"x": "(1 - pK)*x", "y": "y + q"}}],
    "parameters": {"r": 1, "K": 1e-5, "b": 1e5, "pK": 0.3, "q": 2e-6},
    "costs": {"release": 1e-3, "spray": 1e-7, "damage": 1e-3},
    "units": {"time": "weeks", "money": "$"},
    "t_end": 20,
}
BRIEF = {
    "regimes": {"size": 4},
    "basins": {"size": 4},
    "noise": {"runs": 4},
    "sobol": {"samples": 8},
    "diagram": {"vary": "q=1e-7:4e-6:8"},
    "continuation": {"vary": "q=1e-6:4e-6:8", "longest": 1},
    "threshold": {"vary": "q=1e-7:4e-5:12"},
    "optimise": {"vary": "q=1e-7:4e-6", "over": "horizon"},
}
ON_TABS = [view.id for view in VIEWS.values() if view.panes and view.id not in ("plan", "fit")]


def answer_to(view, document, **options):
    exchange = Exchange(True)
    request = {"client": "a", "channel": view, "action": "view", "view": view, "document": document, "options": options}
    answer = exchange.answer(request)
    while answer["state"] == "working":
        answer = exchange.answer({"client": "a", "channel": view, "action": "wait", "ticket": answer["ticket"]})
    return json.loads(orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY))


def words_of(shown):
    """All that is read on the page, but for the ticks."""
    figures = [
        (figure["legend"], [axis.get("title") for name, axis in figure["layout"].items() if "axis" in name])
        for figure in shown["figures"]
    ]
    return str([shown[part] for part in ("headline", "notes", "evidence", "cards", "tables")] + figures)


@pytest.mark.parametrize("view", ON_TABS)
def test_no_view_loses_a_typed_part_on_the_way(view):
    words = words_of(shown_report(VIEWS[view].run(pestpulse.load(TINY), BRIEF.get(view, {})), view))
    assert not re.search(r"\de[-+]\d\d|time units|unit time|× time|--[a-z]", words)


def test_the_papers_symbols_have_their_subscripts():
    words = words_of(answer_to("indicators", scenario("multi-pulse").to_dict())["report"])
    assert "'R', {'sub': 's'}" in words
    assert not re.search(r"\b(Rs|Ra|Tb|μ pest|μ enemy)\b", words)


def test_a_users_text_that_looks_like_ours_stays_as_it_is():
    document = TINY | {"units": {"time": "weeks", "x": "pM"}, "rules": [TINY["rules"][0] | {"name": LOOKALIKE}]}
    series = answer_to("overview", document)["report"]["figures"][0]
    assert LOOKALIKE in [key["name"] for key in series["legend"]]
    assert series["layout"]["yaxis"]["title"]["text"] == "pest (pM)"
    compared = answer_to("compare", {"strategies": [TINY | {"name": LOOKALIKE}, TINY | {"name": "cost of none"}]})
    assert LOOKALIKE in compared["report"]["headline"]
    assert compared["report"]["tables"][0]["header"] == ["", LOOKALIKE, "cost of none"]


def test_an_option_is_a_flag_on_a_console_and_a_control_on_a_page():
    with pytest.raises(pestpulse.InputError, match=r"^--sprays goes with --over horizon:"):
        pestpulse.optimise(TINY, sprays=3)
    message = answer_to("optimise", TINY, sprays=3)["message"]
    assert message.startswith("“Sprays in all at most” goes with “Over” set to the horizon:")
    unclear = base64.b64encode(b"day,week,pest\n1,5,3\n2,1,4\n3,9,5\n").decode()
    assert "with the role “time”" in str(answer_to("fit", TINY, data=unclear, run=False))


@pytest.mark.parametrize(
    ("flag", "control"),
    [
        (Flag("where"), "“Keep”"),
        (Flag("by"), "the role “groups”"),
        (Flag("missing", "-9.5"), "“Code for a missing count”"),
        (Flag("times"), "“Numbers for times are”"),
    ],
)
def test_only_a_flag_becomes_a_control_and_not_a_text_that_looks_like_one(flag, control):
    assert in_words(Text("'--by' is empty: see ", flag, "."), "fit") == f"'--by' is empty: see {control}."


def test_parts_survive_the_cache_and_the_way_to_a_cluster():
    text = Text("a", Symbol("p", "M,max", "pM max"), Number(1e-7), Flag("missing", "-9"), UNIT_TIME)

    def described(whole):
        return [(type(part), str(part), vars(part) if isinstance(part, Typed) else {}) for part in whole.parts]

    assert text == "apM max1e-07--missing=-9unit time"
    assert described(from_arrays(to_arrays(Report(headline=text))).headline) == described(text)
    assert described(pickle.loads(pickle.dumps(text))) == described(text)
