"""From a file that is not clear to a comparison under the fit's uncertainty, in Chromium."""

import math

import numpy as np
import pytest
from selenium.webdriver.support.ui import Select

from pestpulse.service.files.scenario import case_of, draws_of

from browser.accessibility import findings
from helpers import HOSTILE


def menu(page, label):
    return Select(page.find(f'.preview select[aria-label="{label}"]'))


@pytest.mark.thorough
def test_roles_and_a_filter_are_chosen_above_the_columns(page, tmp_path):
    rates = {"north": 0.25, "south": 0.5}
    rows = [
        f"{site},{t},{t % 3},{3 * math.exp(rate * t + 0.01 * (-1) ** t)},{t % 4},x"
        for site, rate in rates.items()
        for t in range(9)
    ]
    path = tmp_path / "counts.csv"
    path.write_text("\n".join(["site,week,AB,CD,EF," + '"' + HOSTILE.replace('"', '""') + '"', *rows]))
    page.open("custom").choose("control", "none").write("x' = r x", "y' = -y")
    page.tab("fit").field("fit/option.data", "input").send_keys(str(path))
    assert "It is not clear which" in page.settle().text("#pane-fit .headline")
    assert not page.driver.find_elements("css selector", ".preview script, .preview b")

    menu(page, "Role of CD").select_by_value("pest")
    assert len(page.settle().plotted("fit", "pest counts")) == 18
    assert "pooled" in page.text("#pane-fit .notes")
    menu(page, "Keep rows by site").select_by_visible_text("south")
    assert len(page.settle().plotted("fit", "pest counts")) == 9
    assert findings(page) == []

    page.press("Fit", "#pane-fit").press("Apply").settle()
    assert case_of(page.document).values["r"] == pytest.approx(0.5, abs=1e-3)
    assert {one.name for one in draws_of(page.document)} >= {"r"}
    page.tab("overview").add_to_comparison()
    assert "draws from the fit" in page.text(".tables")
    assert "chance of being the cheapest" in page.type("0/costs.damage", "1").text(".tables")


def growth(first=3, rows=9):
    return "day,pest\n" + "".join(f"{t},{first * math.exp(0.25 * t + 0.01 * (-1) ** t):.3f}\n" for t in range(rows))


def choose_file(page, path, text):
    path.write_text(text)
    page.field("fit/option.data", "input").send_keys(str(path))
    page.driver.execute_async_script("setTimeout(arguments[0], 200)")  # the browser reads it first
    return page.settle()


def first_count(page):
    return page.plotted("fit", "pest counts")[0]


def with_counts(page, path):
    page.open("custom").choose("control", "none").write("x' = r x", "y' = -y").type("r", "0.1")
    return choose_file(page.tab("fit"), path, growth())


@pytest.mark.thorough
def test_a_wrong_file_leaves_the_counts_and_the_fit_and_a_corrected_one_is_read(page, tmp_path):
    path = tmp_path / "counts.csv"
    fitted = with_counts(page, path).press("Fit", "#pane-fit").settle().text("#pane-fit .tables")
    assert "95 % interval" in fitted
    for wrong in ("", "Dear all,\nno counts today.", "day,AB,CD,EF\n1,2,3,4\n2,3,4,5\n"):
        assert "“counts.csv” was not loaded" in choose_file(page, path, wrong).text("#banner")
        assert page.text("#pane-fit .tables") == fitted
    assert "not clear which" in page.press("Load it and choose its columns").settle().text("#pane-fit .headline")
    assert page.undo().text("#pane-fit .tables") == fitted
    assert first_count(choose_file(page, path, growth(5))) == 5.05


@pytest.mark.thorough
def test_a_fit_outlasts_apply_and_a_reload(page, tmp_path):
    fitted = with_counts(page, tmp_path / "counts.csv").press("Fit", "#pane-fit").settle().text("#pane-fit .tables")
    assert page.reload().text("#pane-fit .tables") == fitted
    assert page.press("Apply").settle().text("#pane-fit .tables") == fitted
    assert (page.standing("fit"), page.find("#pane-fit .headline button").text) == ("current", "Applied")
    assert "interval" not in page.type("r", "0.2").text("#pane-fit .tables")
    assert page.undo().text("#pane-fit .tables") == fitted


@pytest.mark.thorough
def test_counts_belong_to_their_scenario_and_their_decimal_mark_to_their_file(page, tmp_path):
    path = tmp_path / "counts.csv"
    choose_file(page.open("models/extra-food?tab=fit"), path, "day;pest\n0;1.250\n1;2,5\n2;3,5\n")
    assert first_count(page.choose("fit/option.decimal", "comma")) == 1250
    assert first_count(choose_file(page, path, "day,pest\n0,1.250\n1,2.500\n2,3.5\n")) == 1.25

    page.script("navigator.clipboard.writeText = async () => {}")
    assert "does not hold your counts" in page.press("Save").press("Copy link").settle().text("#banner")
    assert page.open("examples/scouting?tab=fit").text(".file-name") == ""
    assert first_count(page.leave_by(page.driver.back)) == 1.25
    assert "Choose or drop" in page.press("Remove", "#pane-fit").settle().text("#pane-fit .headline")
    assert first_count(page.undo()) == 1.25


def large(first):
    noise = np.random.default_rng(0)  # which does not shrink much on the way
    rows = (f"{t / 1000},{first + t % 7},x{noise.bytes(116).hex()}\n" for t in range(18_000))
    return "day,pest,remark\n" + "".join(rows)


@pytest.mark.thorough
def test_a_large_file_outlasts_a_reload(page, tmp_path):
    choose_file(page.open("models/extra-food?tab=fit"), tmp_path / "small.csv", growth())
    choose_file(page, tmp_path / "large.csv", large(11))
    assert (tmp_path / "large.csv").stat().st_size > 4.3e6
    assert (page.reload().text(".file-name"), first_count(page)) == ("large.csv", 11)
    assert page.undo().text(".file-name") == "small.csv"


@pytest.mark.thorough
def test_a_slow_upload_is_waited_for(page, tmp_path):
    page.open("models/extra-food?tab=fit")
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 3000}
    page.driver.execute_cdp_cmd("Network.enable", {})
    page.driver.execute_cdp_cmd("Network.emulateNetworkConditions", slow)
    path = tmp_path / "counts.csv"
    noise = np.random.default_rng(0)
    path.write_text(
        "day,pest,remark\n" + "".join(f"{t},{11 + t},{noise.bytes(96).hex()}\n" for t in range(360))
    )  # 17 s
    page.field("fit/option.data", "input").send_keys(str(path))
    page.until(lambda: page.text(".file-name") == "counts.csv")
    page.driver.execute_cdp_cmd("Network.emulateNetworkConditions", slow | {"uploadThroughput": -1})
    assert first_count(page.settle()) == 11


@pytest.mark.thorough
def test_a_code_for_missing_counts_is_typed_on_the_page(page):
    rows = "".join(f"{t},{'lost' if t == 4 else 5 + t}\n" for t in range(9))
    page.open("custom").drop("counts.csv", "time,pest\n" + rows)
    assert "lost" in page.settle().text("#pane-fit")
    page.type("fit/option.missing", "lost").reload()
    assert page.value("fit/option.missing") == "lost"
    assert len(page.plotted("fit", "pest counts")) == 8
