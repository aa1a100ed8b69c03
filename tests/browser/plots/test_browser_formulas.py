import pytest

PANEL = '[data-view="formulas"]'


@pytest.mark.thorough
def test_formulas_are_typeset_beside_their_numbers(page):
    page.open("models/extra-food?tab=indicators")
    page.until(lambda: page.all(f"{PANEL} .closed-form svg"))
    assert "No closed form" in page.text(PANEL)
    assert "Formulas" not in page.text('[data-view="indicators"]')
    page.type("tau", "4")
    assert "1.359141" in page.text(PANEL)  # exp(0.25*4)/2
    assert page.find(f"{PANEL} .closed-form svg")
    page.script("navigator.clipboard.writeText = async (text) => { window.copied = text; }")
    page.press("Copy LaTeX", PANEL)
    assert page.script("return window.copied").startswith("\\mu_{\\mathrm{pest}} = \\left(1 - \\kappa")
