"""Pasting a paper's LaTeX, its values and an XPPAUT file into the editor."""

import pytest
from selenium.webdriver import Keys

from pestpulse.service.files.scenario import case_of

from manual import blocks

LATEX = r"""\begin{cases}
\dot S = rS(1 - S/K) - \beta SI, \\
\dot I = \beta SI - d_1 I, & S < ET, \\
\Delta S = -pS, \quad \Delta I = q, & S = ET.
\end{cases}"""


def paste(page, text):
    """Through the browser's own clipboard."""
    page.script(
        "const box = document.body.appendChild(document.createElement('textarea'));"
        "box.id = 'copied'; box.style.position = 'fixed'; box.style.top = 0; box.value = arguments[0]",
        text,
    )
    page.find("#copied").send_keys(Keys.CONTROL, "a", "c")
    page.script("document.getElementById('copied').remove()")
    page.field("equations", "textarea").send_keys(Keys.CONTROL, "v")
    return page.settle()


@pytest.mark.thorough(one_in=3)
def test_latex_becomes_a_system_beside_its_source_and_one_undo_takes_it_back(page):
    first = page.open("custom").document
    pasted = paste(page, LATEX).document
    assert pasted.to_dict()["rules"] == [{"when": "S >= ET", "set": {"S": "S - p*S", "I": "I + q"}}]
    page.until(lambda: "ET is one name" in page.text(".as-read"))
    assert page.all('.as-read svg [data-c="1D6FD"]')  # an italic beta
    assert page.value("equations", "textarea") == LATEX

    paste(page, r"$\beta = 2\times 10^{-2}$, $d_{1} = 0.3$, $S(0) = 4$, $w = 3$")
    case = case_of(page.document)
    assert (case.values["beta"], case.values["d1"], case.start[0]) == (0.02, 0.3, 4)
    assert "no formula uses them: w" in page.text("#banner")
    assert page.undo().document == pasted
    assert page.undo().document == first
    assert page.value("equations", "textarea").startswith("dx/dt")

    page.undo("redo").press("Edit as plain equations").settle()
    page.until(lambda: not page.find(".as-read").is_displayed())
    page.field("equations", "textarea").send_keys(Keys.CONTROL, Keys.END, Keys.NULL, " - I^2")
    page.until(lambda: "I^2" in page.document.to_dict()["equations"]["I"])
    assert page.document.to_dict()["rules"] == pasted.to_dict()["rules"]


@pytest.mark.thorough
def test_a_fault_is_named_by_its_line_and_xppaut_goes_the_same_way(page):
    first = page.open("custom").document
    assert paste(page, LATEX.replace("d_1 I", r"\tan I")).document == first
    page.until(lambda: "Line 3" in page.text(".as-read .fault"))
    read = paste(page, "x' = -a*x\npar a=2\ninit x=3\n@ total=7\ndone").document
    assert (case_of(read).start, case_of(read).t_end) == ((3,), 7)
    page.until(lambda: page.all(".as-read svg"))


@pytest.mark.thorough
def test_the_tutorial_goes_from_pasted_equations_to_a_figure(page):
    system, values = (text for language, text in blocks("tutorial.md") if language in ("latex", "text"))
    paste(paste(page.open("custom"), system), values)
    assert "persists" in page.text("#verdict")
    page.until(lambda: not page.all('#banner [data-topic="edit"]'))  # or it could cover the menu
    page.type("q", "90")
    page.until(lambda: "eradicated" in page.text("#verdict"))
    figure = page.download("PDF", "Export", '[data-figure="time-series"]')
    assert figure.read_bytes().startswith(b"%PDF")
