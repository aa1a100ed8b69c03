"""No name, price, level or spray is shown that the user did not give. The JSON keeps its keys."""

import re

import pytest

import pestpulse
from pestpulse.pages.forms.edits import apply_edit
from pestpulse.pages.shell.page_form import form_of
from pestpulse.pages.shell.printing import shown_report
from pestpulse.service.figures.description import legend
from pestpulse.service.files.documents import as_given
from pestpulse.service.html_report import html_report
from pestpulse.service.views.drawing.regimes import classes
from pestpulse.service.views.index import VIEWS

# x is the crop here, and y the pest.
CHAIN = {
    "equations": {"x": "x*(1 - x) - x*y", "y": "x*y - 0.2*y - 0.3*y*z", "z": "0.1*y*z - 0.05*z"},
    "roles": {"pest": ["y"], "enemy": ["z"]},
    "start": {"x": 0.8, "y": 0.2, "z": 1},
    "parameters": {"q": 0.3},
    "rules": [{"every": 10, "set": {"z": "z + q"}}],
}
TWO = {"strategies": [CHAIN | {"name": "few"}, CHAIN | {"name": "many", "parameters": {"q": 0.6}}]}
INVENTED = re.compile(r"cost|injury|sprays|\bdose per", re.IGNORECASE)


def on_the_page(view, document, **options):
    report = VIEWS[view].run(pestpulse.load(document), options)
    shown = shown_report(report, view)
    figures = [(figure["title"], figure["legend"], figure["axes"]) for figure in shown["figures"]]
    rows = [row[0] for table in shown["tables"] for row in table["rows"]]
    return str([shown["headline"], shown["notes"], shown["cards"], rows, figures])


def test_indicators_go_by_the_users_own_names():
    (table, *_) = VIEWS["indicators"].run(pestpulse.load(CHAIN), {}).tables
    symbols = {row[-1].split(" density")[0]: row[0] for row in table.rows if "equilibrium" in row[-1]}
    assert symbols == {"pest": "y*", "enemy": "z*"}
    assert "z free" in [row[0] for row in table.rows]
    assert not re.search(r"x\*|[xy]_star|y.free", str(table))
    assert "x*" not in str(form_of(pestpulse.load(CHAIN), "model")["options"])
    assert {"x_star", "y_star", "y_free"} <= set(pestpulse.indicators(CHAIN))


@pytest.mark.parametrize(
    ("view", "document"),
    [("attractor", CHAIN), ("overview", CHAIN), ("compare", TWO), ("plan", CHAIN | {"begins": "2020-04-01"})],
)
def test_nothing_is_invented(view, document):
    assert not INVENTED.findall(on_the_page(view, document))


def test_nor_in_a_report_or_in_the_first_plots_of_a_season():
    for document in (CHAIN, CHAIN | {"begins": "2020-04-01"}):
        text = re.sub(r"base64,[^\"]*", "", html_report(pestpulse.load(document), {}).decode())
        assert not re.findall(r"cost|injury|<t[hd][^>]*>sprays", text)


def test_what_is_given_is_shown():
    shown = on_the_page("compare", TWO | {"injury": 0.5, "costs": {"release": 2}})
    assert all(words in shown for words in ("cost of releases", "total cost", "injury level", "Cost against"))
    assert "cost of damage" not in shown


def test_programs_get_what_they_always_got():
    found = pestpulse.compare(TWO)
    assert found.injury > 0
    assert found.strategies[0]["over_horizon"]["cost"] > 0
    assert set(pestpulse.load(CHAIN).to_dict()["costs"]) >= {"release", "spray", "visit", "damage"}
    assert "assumed prices" in pestpulse.figure(TWO, "compare-cost").axes[0].get_ylabel()


def test_an_answer_about_cost_says_which_prices_it_assumed():
    assumed = pestpulse.load("extra-food")
    typed_out = pestpulse.load(assumed.to_dict())
    assert "No prices were given" in pestpulse.optimise(assumed, "tau=1:5").notes["prices"]
    assert "prices" not in pestpulse.optimise(typed_out, "tau=1:5").notes


@pytest.mark.parametrize(
    "edit",
    [
        {"do": "control", "value": "none"},
        {"do": "begins", "value": "2020-04-01"},
        {"do": "equations", "value": "x' = x (1 - x)\ny' = -y\nz' = -z\nw' = -w"},
        {"do": "copy", "value": "extra-food"},
    ],
)
def test_an_edit_does_not_turn_assumed_prices_into_given_ones(edit):
    assert "costs" not in as_given(apply_edit(as_given(pestpulse.load(CHAIN)), edit, {}))


def test_one_colour_is_one_regime():
    bistable = pestpulse.load({"model": "multi-pulse", "preset": "fig-8"})
    colours = dict(classes(bistable._case))
    assert len(set(colours.values())) == len(colours)

    def keys(view, figure=0, **options):
        return {key.name: key.colour for key in legend(VIEWS[view].run(bistable, options).figures[figure])}

    basins = {name.partition(": ")[2]: colour for name, colour in keys("basins", size=12).items() if ": " in name}
    assert basins == {name: colours[name] for name in ("period 1", "period 2")}
    regime = f"period {pestpulse.attractor(bistable).period}"
    assert keys("overview", 1)["final cycle"] == keys("attractor")["attractor"] == colours[regime]
