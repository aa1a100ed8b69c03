import csv
import json
import math
import re
import tomllib

import pypdf
import pytest
from PIL import Image
from selenium.webdriver import Keys

import pestpulse
from pestpulse.service.files.documents import pack
from pestpulse.service.files.scenario import case_of

from helpers import HOSTILE, scenario


def names(page):
    return [strategy.name for strategy in page.document.strategies]


@pytest.mark.thorough
def test_building_a_comparison_and_taking_everything_away(page):
    page.open("compare").choose("on", "interval-control").choose("add", "interval")
    page.field("1/duplicate", "button").click()
    page.settle().field("0/remove", "button").click()
    page.settle().type("3/name", HOSTILE, "input").type("3/period", "0.5").type("0/r", "1.3")
    assert names(page) == ["By the calendar", "At the threshold", "Interval control", HOSTILE]
    assert {case_of(strategy).values["r"] for strategy in page.document.strategies} == {1.3}
    assert page.plotted("compare-enemy", "By the calendar")[-1] == pytest.approx(
        pestpulse.simulate(page.document.strategies[0]).final["enemy"]
    )
    scores = pestpulse.compare(page.document)
    assert f"{min(s['over_horizon']['mean_pest'] for s in scores.strategies):.5g} ★" in page.text(".tables")
    page.choose("compare/option.layout", "apart")
    for place in (".legend", ".tables", ".plot"):
        assert HOSTILE in page.text(place)
    assert page.script("return document.querySelectorAll('#results script, .legend b, .tables b').length") == 0

    pest = '[data-figure="compare-pest"]'
    assert Image.open(page.download("PNG", "Export", pest)).width > 4000
    assert "injury level" in page.type("injury", "50").download("SVG", "Export", pest).read_text()
    assert "Interval control" in pypdf.PdfReader(page.download("PDF", "Export", pest)).pages[0].extract_text()
    rows = list(csv.DictReader(page.download("Data as CSV", "Export", pest).open()))
    assert [float(row["y"]) for row in rows if row["series"] == "By the calendar"] == page.plotted(
        "compare-pest", "By the calendar"
    ).tolist()
    assert "Over the horizon" in page.download("Report as HTML").read_text()
    as_json, as_toml = page.download("Parameters as JSON"), page.download("Parameters as TOML")
    assert json.loads(as_json.read_text()) == tomllib.loads(as_toml.read_text()) == page.document.to_dict()

    curve, saved = page.plotted("compare-pest", "By the calendar"), page.document
    page.open("").leave_by(lambda: page.find("#open-file").send_keys(str(as_toml)))
    assert page.document == saved
    assert (page.plotted("compare-pest", "By the calendar") == curve).all()


@pytest.mark.thorough
def test_dropping_keeping_copying_and_adding_to_a_comparison(page):
    page.open("models/extra-food").drop("bad.toml", 'model = "multipulse"')
    page.until(lambda: "Did you mean 'multi-pulse'" in page.text("#banner"))
    page.leave_by(lambda: page.drop("good.toml", 'model = "interval-control"\nparameters = {q = 0.30000000000000004}'))
    assert page.document == scenario("interval-control", q=0.1 + 0.2)
    page.press("Kept").find("header form input").send_keys("<i>mine</i>", Keys.ENTER)
    page.open("papers?").press("Kept").leave_by(lambda: page.driver.find_element("link text", "<i>mine</i>").click())
    assert (page.document.name, case_of(page.document).values["q"]) == ("<i>mine</i>", 0.1 + 0.2)

    page.script("navigator.clipboard.writeText = async (text) => { window.copied = text; }")
    page.press("Export", '[data-figure="diagram"]').press("Copy as Python", '[data-figure="diagram"]')
    assert "pestpulse.plot(scenario, view='diagram'" in page.until(lambda: page.script("return window.copied"))
    assert (
        pestpulse.load(page.press("Save").press("Copy link").settle().script("return window.copied")) == page.document
    )

    assert names(page.add_to_comparison()) == ["No control", "<i>mine</i>"]
    page.open("models/extra-food").add_to_comparison()
    assert len(names(page)) == 3
    assert "units" in page.text("#notes")


@pytest.mark.thorough
def test_a_typed_model_and_counts_fitted_to_it(page, tmp_path):
    page.open("custom").choose("control", "none").write("x' = λ x − 0 y", "y' = -y").type("lambda", "0.1")
    assert page.document.to_dict()["parameters"] == {"lambda": 0.1}
    assert page.plotted("time-series", "pest")[-1] == pytest.approx(20 * math.exp(10))
    assert page.find('#equations [data-c="1D706"]')  # a typeset lambda

    counts = tmp_path / "counts.csv"
    counts.write_text(
        "Trial\nweek;wasps;larvae\n"
        + "".join(f"{t};1;{3 * math.exp(0.25 * t):.6f}\n".replace(".", ",") for t in range(9)),
        "utf-16",
    )
    page.tab("fit").field("fit/option.data", "input").send_keys(str(counts))
    assert page.plotted("fit", "pest counts")[0] == 3
    page.press("Fit", "#pane-fit").press("Apply")
    fitted = case_of(page.settle().document).values
    assert (fitted["lambda"], fitted["start.pest"]) == pytest.approx((0.25, 3), rel=1e-5)
    assert "never repeat" in page.write("x' = -λ x/(1 + t)", "y' = -y").text("#verdict")


@pytest.mark.thorough
def test_the_export_menu_offers_black_and_white_and_the_marker(page):
    menu = '[data-figure="diagram"]'
    rows = page.open("models/extra-food").download("Data as CSV", "Export", menu).read_text("utf-8")
    assert (rows.count("Lyapunov exponent"), "present value" in rows) == (2000, False)
    page.press("Export", menu).find(f'{menu} [value="black-and-white"]').click()
    page.find(f"{menu} [type=checkbox]").click()
    drawn = page.press("Export", menu).download("SVG", "Export", menu).read_text("utf-8")
    assert "present value" in drawn
    assert all(colour[:2] * 3 == colour for colour in re.findall(r": #(\w{6})", drawn))


@pytest.mark.thorough
def test_unequal_horizons_and_different_models_are_not_ranked(page):
    def compared(**second):
        first = {"model": "extra-food", "name": "one", "t_end": 50}
        strategies = [first, first | {"name": "two"} | second]
        page.open(f"compare?s={pack({'strategies': strategies})}")
        return page.text("#verdict"), [table.text.count("★") > 0 for table in page.all(".tables .card")]

    assert compared(parameters={"tau": 2})[1] == [True, True]
    verdict, stars = compared(t_end=100)
    assert ("different horizons (50 to 100)" in verdict, stars) == (True, [False, True])
    assert not any(pestpulse.compare(page.document).best.values())
    verdict, stars = compared(model="multi-pulse")
    assert ("different models" in verdict, stars) == (True, [False, False])
