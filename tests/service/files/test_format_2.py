import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pestpulse
from pestpulse.engine.systems.parameters import Description
from pestpulse.engine.systems.rules.rule import Rule
from pestpulse.service.files import documents
from pestpulse.service.files.scenario import Scenario, case_of, needs_compiling, scenario_from, with_values
from pestpulse.service.files.scenario_table import ScenarioTable

from helpers import DATA, HOSTILE, reopened

SAVED = DATA / "format-2"
PAIR = {"equations": {"x": "x*(1 - 0.1*x - 0.5*y)", "y": "y*(0.05*x - 0.3)"}, "t_end": 20}
SPRAY = {"set": {"x": "0.4*x", "y": "0.9*y"}}
RELEASE = {"set": {"y": "y + 1"}}


def infection():
    return documents.load(SAVED / "infection.toml")


@pytest.mark.parametrize("name", sorted(path.name for path in SAVED.iterdir()))
def test_what_format_2_saved_opens_whole(name):
    text = (SAVED / name).read_text("utf-8").strip()
    is_link = name.endswith(".link")
    saved = documents.unpack(text.partition("?s=")[2].partition("&")[0]) if is_link else documents.parse_text(text)
    document = documents.load(text if is_link else SAVED / name)
    assert saved["format"] == 2
    assert json.loads(json.dumps(document.to_dict())) == saved
    assert reopened(document) == [document] * 3


def test_every_key_reaches_the_engine():
    case = case_of(documents.load(SAVED / "every-key.toml"))
    assert (case.ecology.pest, case.ecology.enemy, case.ecology.signed) == (("N",), (), ("u",))
    assert case.start == (1, 0, -1)
    assert case.descriptions == {"r": Description(low=0.01, high=10, log=True)}
    assert case.costs.scout == 2
    limits = {"after": "0.5", "wait": "4", "times": "5", "until": "50", "cost": "20 + N"}
    when = "pest >= 4 and rate(N) > 0"
    assert case.system.rules == (
        Rule("opening", (("R", "R + dose"),), on=("0", "2.5")),
        Rule("rule 2", (("R", "R + 0.2"),), every="10", at="0.25", repeat="2"),
        Rule("scouting", (("N", "N/2"), ("R", "R + dose")), every="3", first="1", when=when, **limits),
    )


@pytest.mark.parametrize(
    ("variables", "roles", "pest", "enemy"),
    [
        ("x", None, "x", ""),
        ("y z x", None, "x", "y"),
        ("x y", {"signed": ["y"]}, "x", ""),
        ("x y z", {"enemy": ["z"]}, "x", "z"),
        ("x y", {"pest": ["x"]}, "x", ""),
        ("enemy pest", None, "pest", "enemy"),
    ],
)
def test_roles_that_go_without_saying(variables, roles, pest, enemy):
    names = variables.split()
    table = {"equations": {name: f"-{name}" for name in names}, "start": dict.fromkeys(names, 1), "roles": roles}
    ecology = case_of(scenario_from(table)).ecology
    assert (ecology.variables, ecology.pest, ecology.enemy) == (tuple(names), (pest,), tuple(enemy.split()))


def test_names_keep_their_case_and_greek_ones_are_spelled_out():
    table = {
        "equations": {"N": "-α₁*N", "n": "N", "φ": "-phi"},
        "roles": {"pest": ["N"], "enemy": ["φ"]},
        "start": {"n": 2, "N": 1, "φ": 3},
        "parameters": {"alpha1": "1/4"},
        "rules": [{"on": 3, "set": {"φ": "φ + 1"}}],
    }
    case = case_of(scenario_from(table))
    assert case.values == {"alpha1": 0.25, "start.N": 1, "start.n": 2, "start.phi": 3}
    assert case.system.rules == (Rule("rule 1", (("phi", "φ + 1"),), on=("3",)),)


def test_a_start_follows_its_formula_until_it_is_set():
    assert case_of(with_values(infection(), {"K": 30})).start == (15, 0, 1)
    assert case_of(with_values(infection(), {"start.pest": 2, "K": 30, "start.I": "r/4"})).start == (2, 0.25, 1)
    assert case_of(with_values(infection(), {"start.S": 2})).following == set()


def test_setting_a_start_drops_a_parameter_that_only_its_formula_used():
    one = scenario_from({"equations": {"x": "-x"}, "start": {"x": "2*x0"}, "parameters": {"x0": 4}})
    assert case_of(with_values(one, {"start.x": 3})).values == {"start.x": 3}
    with pytest.raises(pestpulse.InputError, match="no effect"):
        with_values(one, {"start.x": 3, "x0": 1})


def test_setting_a_value_keeps_its_description():
    parameter = case_of(with_values(infection(), {"r": 2})).parameters["r"]
    assert (parameter.meaning, parameter.unit, parameter.slider) == ("pest growth rate", "1/day", (0.1, 3))
    assert case_of(with_values(infection(), {"r": 2})).values["r"] == 2


def test_a_control_is_written_in_the_variables_own_names():
    table = documents.load(SAVED / "interval.json").to_dict() | {"parameters": {"L": 40}}
    threshold = scenario_from(table | {"control": {"kind": "threshold", "level": "L", "pest": "H/2"}})
    event = pestpulse.simulate(threshold).events[0]
    assert event["before"][1] == pytest.approx(40)
    assert event["after"] == pytest.approx([event["before"][0], 20])
    defaults = {"ET1": 20, "ET2": 40, "y1": 1, "theta": 0.1, "p": 0.5, "q": 0.2}
    control = scenario_from(table | {"control": {"kind": "interval"}, "parameters": defaults}).to_dict()["control"]
    assert (control["pest"], control["enemy"]) == ("(1 - p)*H", "(1 - q)*P")


def test_only_equations_of_a_new_shape_need_compiling():
    assert not needs_compiling(documents.load(SAVED / "rules-on-a-paper.toml"))
    assert needs_compiling(infection())


FITS = {
    "no rules": PAIR,
    "threshold": PAIR | {"rules": [SPRAY | {"when": "x >= 2*L"}], "parameters": {"L": 1.5}},
    "threshold passed at the start": PAIR | {"rules": [SPRAY | {"when": "pest ≥ 0.3"}]},
    "spray, then release": PAIR | {"rules": [SPRAY | {"every": 2}, RELEASE | {"every": 2, "name": "rule 2"}]},
    "release well before the spray": PAIR
    | {"rules": [RELEASE | {"every": "T", "at": "1/3", "repeat": 2}, SPRAY | {"every": "T"}], "parameters": {"T": 3}},
    "on a built-in model": {"model": "multi-pulse", "preset": "fig-8", "rules": [RELEASE | {"every": "T"}]},
    "under [control]": PAIR | {"control": {"kind": "threshold", "level": 3, "pest": "x/2"}},
}


@pytest.mark.parametrize("name", FITS)
def test_what_fits_format_1_is_saved_so_and_runs_as_typed(name):
    table = ScenarioTable.read(FITS[name])
    as_typed = Scenario(table.case(), table.preset)
    saved = scenario_from(FITS[name])
    assert (as_typed.to_dict()["format"], saved.to_dict()["format"]) == (2, 1)
    assert not {"equations", "rules", "scout"} & {*saved.to_dict(), *saved.to_dict()["costs"]}
    expected = pestpulse.simulate(as_typed)
    found = pestpulse.simulate(saved)
    assert bool(expected.events) == (name != "no rules")
    assert [(e["rule"], e["kind"]) for e in found.events] == [(e["rule"], e["kind"]) for e in expected.events]
    for event, other in zip(found.events, expected.events, strict=True):
        assert [event["t"], *event["after"]] == pytest.approx([other["t"], *other["after"]], rel=1e-12)
    assert found.final["state"] == pytest.approx(expected.final["state"], rel=1e-12)
    assert found.totals == pytest.approx(expected.totals, rel=1e-12)


DOES_NOT_FIT = {
    "release, then spray at one instant": {"rules": [RELEASE | {"every": 2}, SPRAY | {"every": 2, "at": 0}]},
    "the last repeat meets the spray": {
        "rules": [RELEASE | {"every": 2, "at": 0.5, "repeat": 2}, SPRAY | {"every": 2}]
    },
    "a slider can make them meet": {
        "rules": [RELEASE | {"every": 2, "at": "s"}, SPRAY | {"every": 2}],
        "parameters": {"s": 0.5},
    },
    "two periods": {"rules": [SPRAY | {"every": 2}, RELEASE | {"every": 3}]},
    "after the first period": {"rules": [SPRAY | {"every": 2, "at": 1.5}]},
    "a first time": {"rules": [SPRAY | {"every": 2, "first": 0}]},
    "a name": {"rules": [SPRAY | {"every": 2, "name": "spray"}]},
    "a cost": {"rules": [SPRAY | {"when": "x >= 3", "cost": 1}]},
    "scouting": {"rules": [SPRAY | {"every": 2, "when": "x >= 3"}]},
    "strictly above": {"rules": [SPRAY | {"when": "x > 3"}]},
    "a level that moves": {"rules": [SPRAY | {"when": "x >= 3 + y"}]},
    "two comparisons": {"rules": [SPRAY | {"when": "x >= 3 and t >= 1"}]},
    "a role in a formula": {"rules": [{"every": 2, "set": {"x": "pest/2"}}]},
    "no change": {"rules": [{"every": 2, "set": {"x": "x"}}]},
    "another order": {"equations": dict(reversed(PAIR["equations"].items()))},
    "other roles": {"roles": {"pest": ["x", "y"]}},
    "a definition": {"definitions": {"N": "x + y"}},
    "a description": {"rules": [SPRAY | {"every": "T"}], "parameters": {"T": {"value": 2, "unit": "day"}}},
    "a start formula": {"start": {"x": "x0"}, "parameters": {"x0": 2}},
    "a price of scouting": {"costs": {"scout": 1}},
}


@pytest.mark.parametrize("name", DOES_NOT_FIT)
def test_what_format_1_would_change_stays_format_2(name):
    one = scenario_from(PAIR | DOES_NOT_FIT[name])
    assert one.to_dict()["format"] == 2
    assert reopened(one) == [one] * 3


def test_a_price_of_scouting_moves_a_scenario_between_the_formats():
    paper = scenario_from({"model": "multi-pulse"})
    scouted = with_values(paper, {"costs.scout": 2})
    assert (scouted.to_dict()["format"], scouted.to_dict()["costs"]["scout"]) == (2, 2)
    assert with_values(scouted, {"costs.scout": 0}) == paper


def some(**choices):
    return st.fixed_dictionaries({}, optional={key: st.sampled_from(values) for key, values in choices.items()})


TRIGGERS = [{"every": "T"}, {"every": "T", "at": 0.5}, {"every": 2, "first": 0}, {"on": [1, "T"]}, {"when": "x >= T"}]
RULES = st.builds(
    lambda trigger, action, more: trigger | action | more,
    st.sampled_from(TRIGGERS),
    st.sampled_from([SPRAY, RELEASE, {"set": {"enemy": 0.1 + 0.2, "x": "x/T"}}]),
    st.just({}) | some(wait=[1e-7], cost=["x"], times=[3]),
)
ECOLOGIES = [
    PAIR,
    PAIR | {"definitions": {"idle": "x*unused"}},
    {"ecology": {"pest": "x*(1 - y)", "enemy": "-y"}},
    {"model": "economic-threshold", "preset": "table-1"},
    {"model": "extra-food", "preset": "fig-1"},
]


@given(
    st.sampled_from(ECOLOGIES),
    st.lists(RULES, max_size=3),
    some(start=[{"x": "T/3"}, {"y": 5e-324}], costs=[{"scout": 1}, {"spray": "1/3"}], name=[HOSTILE], format=[2]),
    st.sampled_from([3, {"value": 3}, {"value": 0.1, "meaning": HOSTILE, "log": False}]),
)
def test_saving_then_loading_gives_an_equal_scenario(ecology, rules, more, period):
    one = scenario_from(ecology | more | {"rules": rules, "parameters": {"T": period}}, spare=["T"])
    for other in reopened(one):
        assert other == one
        assert case_of(other).system == case_of(one).system
        assert case_of(other).values == case_of(one).values
