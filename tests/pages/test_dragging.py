"""The short cuts that the server takes during a drag give what the whole way gives."""

import base64

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.equilibria.listing import equilibria
from pestpulse.engine.models import MODELS
from pestpulse.engine.runs import simulation
from pestpulse.pages.shell.batches import LARGEST_BATCH, LONGEST_WORK, largest_batch
from pestpulse.pages.shell.exchange import Exchange
from pestpulse.pages.shell.messages import Request
from pestpulse.service.figures.screen import to_plotly
from pestpulse.service.files.documents import document_from
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.files.rereading import dragged_document
from pestpulse.service.files.scenario import case_of
from pestpulse.service.views.index import VIEWS
from pestpulse.service.views.long_run.warm_start import WarmStart

from helpers import typed
from oracles.random_systems import KINDS, random_system, random_values, seeds

SPRAYED = typed({"x": "r*x"}, {"x": 1}, t_end=10, r=0.5).to_dict() | {"rules": [{"every": "T", "set": {"x": "x/2"}}]}


def moved(table, name, value):
    entry = table["parameters"].get(name)
    return table | {
        "parameters": table["parameters"] | {name: entry | {"value": value} if type(entry) is dict else value}
    }


def assert_read_alike(table):
    quick, whole = dragged_document(table), document_from(table)
    assert quick == whole
    assert (case_of(quick).units, case_of(quick).scales) == (case_of(whole).units, case_of(whole).scales)


@pytest.mark.parametrize("example", LIBRARY)
def test_a_moved_example_is_read_as_in_full(example):
    table = pestpulse.load(example).to_dict()
    name, low, high = LIBRARY[example].varied
    for value in (high, round((low + high) / 2) or high / 2, high):
        assert_read_alike(moved(table, name, value))


def test_sizes_follow_a_built_in_model_s_parameters_and_a_start_s_formula():
    for value in (1, 100):
        assert_read_alike({"model": "multi-pulse", "parameters": {"K": value}})
        assert_read_alike({"equations": {"x": "-x"}, "start": {"x": "2*n"}, "parameters": {"n": value}})


def test_a_move_out_of_range_gets_the_usual_message():
    dragged_document(moved(SPRAYED, "T", 1))
    with pytest.raises(pestpulse.InputError) as whole:
        document_from(moved(SPRAYED, "T", -1))
    with pytest.raises(pestpulse.InputError) as quick:
        dragged_document(moved(SPRAYED, "T", -1))
    assert str(quick.value) == str(whole.value)


@pytest.mark.parametrize(("rate", "kind"), [(0.5, "f4"), (6, "f8")])
def test_lines_are_in_single_precision_only_where_that_cannot_show(rate, kind):
    def heights(**options):
        document = moved(moved(SPRAYED, "T", 1), "r", rate)
        request = Request(client="", channel="", action="view", view="overview", document=document, options=options)
        report = Exchange(may_compile=True).shown(request)["report"]
        packed = report["figures"][0]["data"][0]["y"]
        return report, np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"])

    first, exact = heights(quick=True)
    _, fleeting = heights(quick=True, warm_start=first["warm_start"])
    assert (exact.dtype, fleeting.dtype) == ("f8", kind)
    assert fleeting == pytest.approx(exact, rel=1e-7)


def answer_to(document, view="overview", batch=None, **options):
    options = {"quick": True, **options}
    request = Request(client="", channel="", action="view", view=view, document=document, options=options, batch=batch)
    return Exchange(may_compile=True).shown(request)


def path_to(table, name):
    return ["parameters", name, "value"] if type(table["parameters"][name]) is dict else ["parameters", name]


def lines_of(report):
    packed = [trace[axis] for figure in report["figures"] for trace in figure["data"] for axis in "xy"]
    return [np.frombuffer(base64.b64decode(one["bdata"]), one["dtype"]) for one in packed]


def assert_shown_alike(one, other):
    for part in ("headline", "notes", "cards", "tables"):
        assert one[part] == other[part]
    for line, same in zip(lines_of(one), lines_of(other), strict=True):
        np.testing.assert_allclose(line, same, rtol=1e-5, atol=1e-6 * np.nanmax(np.abs(same), initial=0))


@pytest.mark.parametrize("source", [*MODELS, *LIBRARY])
def test_each_move_of_a_batch_is_shown_as_it_would_be_alone(source):
    scenario = pestpulse.load(source)
    table = scenario.to_dict()
    case = case_of(scenario)
    name, low, high = case.model.diagram
    values = np.linspace(low, high, 6)[1:4]
    values = (values.round() if case.parameters[name].valid.whole else values).tolist()
    view = "plan" if case.dates else "overview"
    answer = answer_to(table, view, {"paths": [path_to(table, name)], "values": values})
    warm_start = {"warm_start": answer["report"]["warm_start"]} if view == "overview" else {}
    assert answer["report"]["cards"] == answer_to(table, view)["report"]["cards"]
    for value, shown in zip(values, answer["batch"], strict=True):
        assert_shown_alike(shown, answer_to(moved(table, name, value), view, **warm_start)["report"])


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("economic-threshold", "alpha1"),
        ("saturating-pulse", "a1"),
        ({"model": "multi-pulse", "preset": "fig-7"}, "D"),
        ("on-and-off", "ET"),
    ],
)
def test_equilibria_that_are_followed_through_a_drag_are_those_of_a_search(source, name):
    case = case_of(pestpulse.load(source))
    warm_start = WarmStart.read(WarmStart("", np.empty((0, 3))).with_equilibria(equilibria(case)).packed())
    case = case.at({name: 1.15 * case.values[name]})
    assert any(
        one.state not in warm_start.plain_equilibria + warm_start.equilibria_on_switches for one in equilibria(case)
    )
    for followed, sought in zip(warm_start.equilibria_of(case), equilibria(case), strict=True):
        assert (followed.type, followed.state) == (sought.type, pytest.approx(sought.state, rel=1e-8))


def test_a_warm_start_gives_the_same_report_and_a_damaged_one_a_message(monkeypatch):
    monkeypatch.setattr("pestpulse.pages.shell.printing.to_plotly", lambda figure, _: to_plotly(figure))
    paper = {"model": "multi-pulse", "preset": "fig-8"}
    first = answer_to(paper)["report"]
    again = answer_to(paper, warm_start=first["warm_start"])["report"]
    assert {"final cycle", "saddle"} <= {key["name"] for key in again["figures"][1]["legend"]}
    assert_shown_alike(again, first)
    assert (again["warm_start"], again["provisional"]) == ([], True)
    with pytest.raises(pestpulse.InputError, match="leave it out"):
        answer_to(paper, warm_start=["", "AAAA", "", ""])


def test_a_batch_moves_horizons_and_comparisons_too():
    answer = answer_to(moved(SPRAYED, "T", 1), batch={"paths": [["t_end"]], "values": [3, 7]})
    assert [lines_of(shown)[0][-1] for shown in (*answer["batch"], answer["report"])] == [3, 7, 10]
    table = {"strategies": [moved(SPRAYED, "T", 1) | {"name": name} for name in "ab"]}
    answer = answer_to(table, "compare", {"paths": [["strategies", 1, "parameters", "T"]], "values": [2]})
    table["strategies"][1] = moved(table["strategies"][1], "T", 2)
    assert_shown_alike(answer["batch"][0], answer_to(table, "compare")["report"])


@pytest.mark.parametrize(
    ("path", "value"),
    [(["parameters", "T"], -1), (["parameters", "none"], 1), (["rules", 7, "every"], 1), (["t_end", 0], 1), ([], 1)],
)
def test_a_batch_that_is_at_fault_leaves_the_answer_as_it_is(path, value):
    table = moved(SPRAYED, "T", 1)
    answer = answer_to(table, batch={"paths": [path], "values": [2, value]})
    assert (answer["batch"], answer["report"]) == ([], answer_to(table)["report"])


def test_a_slow_answer_asks_for_no_batch():
    assert largest_batch(1, 0.6 * LONGEST_WORK) == largest_batch(5, 20 * LONGEST_WORK) == 0
    assert largest_batch(3, 0.7 * LONGEST_WORK) == 3
    assert largest_batch(1, 0) == LARGEST_BATCH


def assert_as_alone(cases, together):
    for case, run in zip(cases, together, strict=True):
        alone = simulation.simulate(case, tolerance=1e-9)
        assert (run.status, run.t_end, run.looks) == (alone.status, alone.t_end, alone.looks)
        np.testing.assert_array_equal(run.events.table, alone.events.table)
        np.testing.assert_array_equal(run.path().states.table, alone.path().states.table)


def test_orbits_side_by_side_are_those_traced_alone():
    """One needs more room than a short run has, one the implicit method, and one stops early."""
    rules = [{"every": "T", "set": {"x": "x/2"}}]
    first = case_of(typed({"x": "r*x^2", "y": "k*(x - y)"}, {"x": 1, "y": 1}, rules, T=1, r=0.1, k=1))
    cases = [first, first.at({"T": 1e-3}), first.at({"k": 1e7}), first.at({"r": 3}), first.at({"start.x": 2})]
    together = list(simulation.simulate_each(cases, 1e-9))
    assert len(together[1].events) == 10_000 > simulation.SHORT_RUN
    assert together[3].t_end == pytest.approx(1 / 3)
    assert_as_alone(cases, together)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", seeds(1))
def test_random_orbits_side_by_side_are_those_traced_alone(seed, kind):
    first = case_of(pestpulse.load(random_system(seed, kind)))
    drawn = (random_values(np.random.default_rng([seed, number])) for number in range(11))
    cases = [first.at({name: values[name] for name in first.system.parameters}) for values in drawn]
    assert_as_alone(cases, simulation.simulate_each(cases, 1e-9))


def test_a_diagram_of_many_variables_has_all_its_values_once_it_is_refined():
    def values(detail):
        options = {"detail": detail, "pixels": [200, 100], "vary": "q=100:2000"}
        (figure,) = VIEWS["diagram"].run(pestpulse.load("coffee-rust"), options).figures
        return figure.panels[0].layers[0].swept.count

    assert [values(detail) for detail in ("coarse", "full", "sharp")] == [32, 100, 200]


def test_only_the_first_picture_at_rest_leaves_a_few_slow_values_unresolved():
    def unresolved(options):
        spiralling = pestpulse.load({"model": "multi-pulse", "preset": "fig-7"})
        (figure,) = VIEWS["diagram"].run(spiralling, options).figures
        return {x for layer in figure.panels[0].layers if layer.name == "unresolved" for x in layer.x}

    assert 0 < len(unresolved({"detail": "full"})) <= 8
    assert not unresolved({"detail": "sharp"})
    assert not unresolved(VIEWS["diagram"].export_options({"fine": False}))
