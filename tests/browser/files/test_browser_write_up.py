"""Writing up from the page: LaTeX, and a report with the user's own text."""

from html import unescape

import pytest

from helpers import HOSTILE


@pytest.mark.thorough
def test_the_report_s_text_outlasts_undo_a_reload_and_a_failed_export(page):
    def box():
        return page.press("Save", "header").press("Report with your text…").find("#report-dialog textarea")

    page.open("models/multi-pulse").type("q", "0.7")
    assert "$0.7$" in page.download("Model as LaTeX").read_text("utf-8")
    box().send_keys(HOSTILE)
    page.reload().undo()
    assert box().get_attribute("value") == HOSTILE

    too_long = "arguments[0].value += 'x'.repeat(1e5); arguments[0].dispatchEvent(new Event('input'))"
    page.script(too_long, page.find("#report-dialog textarea"))
    page.press("Save the report").until(lambda: "shorten it" in page.text("#banner"))
    kept = box()
    assert kept.get_attribute("value") == HOSTILE + "x" * 100_000
    page.script("arguments[0].value = arguments[1]", kept, HOSTILE)
    kept.send_keys("!")
    report = page.download("Save the report", None, "#report-dialog").read_text("utf-8")
    assert f"{HOSTILE}!" in unescape(report)
    assert "<mfrac>" in report and "<script" not in report
