import pytest

from pestpulse.pages.shell.messages import Request
from pestpulse.pages.shell.priorities import urgency_of


def priority_of(**request):
    return urgency_of(Request(client="a", channel="c", **request)).priority


@pytest.mark.parametrize(
    "request_",
    [
        *({"action": "export", "kind": kind, "view": "regimes"} for kind in ("toml", "json", "python")),
        {"action": "export", "kind": "png", "view": "overview"},
        {"action": "export", "kind": "html", "options": {"overview": {}, "diagram": {}}},
        {"action": "view", "view": "attractor"},
        {"action": "view", "view": "fit", "options": {"run": False}},
    ],
)
def test_light_work_goes_ahead_of_maps(request_):
    heavy = [
        priority_of(action="view", view="regimes"),
        priority_of(action="export", kind="png", view="regimes"),
        priority_of(action="export", kind="html", options={"overview": {}, "regimes": {}}),
    ]
    assert priority_of(**request_).delay < min(priority.delay for priority in heavy)
