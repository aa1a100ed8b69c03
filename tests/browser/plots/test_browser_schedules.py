import pytest

import pestpulse

PANE = "#pane-optimise"
LOGISTIC = """
t_end = 20
equations = {x = "x*(r - 0.03*x - u)"}
roles = {pest = ["x"]}
start = {x = 2}
parameters = {r = 0.3, u = {value = 0.1, low = 0, high = 0.6}}
outcomes = {J = {integral = "x + 30*u^2", final = "2*x"}, left = {final = "x"}}
"""


@pytest.mark.thorough
def test_a_schedule_is_asked_for_drawn_and_applied(page):
    page.open("models/extra-food").leave_by(lambda: page.drop("logistic.toml", LOGISTIC)).tab("optimise")
    page.choose("optimise/option.minimise", "J")
    page.click("optimise/option.schedule", "[title^=u] input")
    best = pestpulse.optimise(page.document, minimise="J", schedule="u=0:0.6:20")
    assert f"J is {best.objective:.5g}" in page.text(f"{PANE} .headline")
    assert "local optimum" in page.text(f"{PANE} .notes")
    assert len(page.plotted("schedule", "no control")) > 100
    page.type("optimise/option.at_most", "0.0001", "[title=left] input")
    assert "left must be at most" in page.text(f"{PANE} .headline")
    page.undo().leave_by(lambda: page.press("Apply", PANE))
    assert pestpulse.simulate(page.document).outcomes["J"] == pytest.approx(best.objective, rel=1e-7)
    page.leave_by(page.driver.back)
    assert "best schedule" in page.text(f"{PANE} .headline")
