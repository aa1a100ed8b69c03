"""The write-up, as LaTeX and in the report."""

import re
import shutil
import subprocess
from html import unescape
from xml.etree import ElementTree

import pypdf
import pytest

import pestpulse
from pestpulse import cli
from pestpulse.engine.analyses.closed_forms.closed_forms import ClosedForms
from pestpulse.engine.formulas.line_breaks import lines_of_at_most, pieces, width
from pestpulse.engine.formulas.mathml import mathml
from pestpulse.engine.formulas.syntax import parse
from pestpulse.engine.formulas.typeset import latex
from pestpulse.engine.models import MODELS
from pestpulse.engine.systems.rules.rule import KEYS
from pestpulse.pages.forms.equations import equations
from pestpulse.service import html_report
from pestpulse.service.exports import write_up
from pestpulse.service.exports.html_write_up import write_up_as_html
from pestpulse.service.exports.latex_text import escaped
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.files.scenario import case_of

from helpers import HOSTILE, scenario, typed

SIGNS = r"5% a_b & $c \relax{d} ~ ^^41 #1 -- <i>"
LONG_SUM = " + ".join(f"c{n}*x^{n}" for n in range(1, 25))
EVERYTHING = {
    "name": SIGNS,
    "t_end": 40,
    "season": 12,
    "equations": {
        "x": f"if(mod(t, 12) < 8, b*x(t - tau), 0) - x*({LONG_SUM})/(1 + N)",
        "y_2": "sqrt(abs(x)) - log10(1 + y_2) - max(n, 2*3^x, 1e-3)",
    },
    "definitions": {"N": "pest + enemy + rate(y_2)"},
    "noise": {"x": "sigma*x"},
    "roles": {"pest": ["x"], "enemy": ["y_2"]},
    "start": {"x": "b/2", "y_2": 1},
    "units": {"x": "害虫/m²", "time": SIGNS[:12]},
    "parameters": {
        "b": {"value": 1 / 3, "meaning": SIGNS, "unit": "µg·ha⁻¹ °C"},
        "tau": {"value": 2, "meaning": "βΩΑ größe señal Łódź скорость 🐞"},
        **dict.fromkeys(["sigma", "n", "T", "ET", "l", *(f"c{n}" for n in range(1, 25))], 0.25),
    },
    "rules": [
        {"name": SIGNS, "every": "T", "at": "l", "set": {"x": "0.5*x"}},
        {"name": "喷药", "every": 7, "first": 3, "when": "x > 1 and (y_2 < 2 or t > 5)", "set": {"x": "0"}},
        {"every": "2*T", "at": 0.2, "repeat": 3, "set": {"y_2": "y_2 + 1"}, "until": 31, "cost": "5*x"},
        {"on": list(range(101, 113)), "set": {"x": "x/2", "y_2": "y_2/2"}},
        {"when": "pest >= ET", "after": 1.5, "wait": 2.5, "times": 4, "set": {"x": "x/3"}},
    ],
}
FIELDS = {
    "format": 3,
    "generation": "G",
    "indices": {"i": {"count": 100, "ends": "ring"}, "k": 40},
    "equations": {"x[i]": "D*x[i-1](t - 2) - x[i]/K[i]", "x[1]": "integral(y, 3) - x[1]", "J[k]": "-J[k]"},
    "next": {"y": "sum(x[i])"},
    "noise": {"x[i]": "x[i]/9"},
    "past": {"x[i]": "exp(t)"},
    "roles": {"pest": ["x", "J[1]"], "enemy": ["y"]},
    "start": {"x[i]": "i/D", "x[7]": 8, "J": 0, "J[1]": 5, "y": 1},
    "parameters": {"D": 2, "G": 3, "K": [n / 7 for n in range(1, 101)]},
    "rules": [
        {"name": "winter", "every": 12, "natural": True, "set": {"x[i]": "x[i]/3"}},
        {"upon": "y <= 0.2", "kind": "spray+release", "set": {"y": "y + 1"}},
    ],
}
CROWDED = {
    "equations": {"x": "-x", **{f"z{n}": f"a{n} - z{n}" for n in range(50)}},
    "start": {"x": 1, **{f"z{n}": 1 for n in range(50)}},
    "parameters": {f"a{n}": n for n in range(50)},
    "rules": [
        {"on": list(range(1, 300)), "set": {"x": "x + 1"}},
        {"every": 1, "set": {f"z{n}": "0" for n in range(50)}},
    ],
}


@pytest.fixture
def underived(monkeypatch):
    """Deriving takes seconds, and has tests of its own."""
    monkeypatch.setattr(write_up, "closed_forms", lambda _: ClosedForms())


def squeezed(text):
    return re.sub(r"\\,|\\left|\\right|\s", "", text)


@pytest.mark.parametrize(
    ("model", "parts"),
    [
        ("extra-food", [r"t\nen\tau", r"x(t^{+})&=(1-\kappa_{1})x", r"&&t=n\tau", "$n=1,2,3"]),
        ("multi-pulse", [r"t\nenT", r"t=nT,\n\ge1", r"t=(n+\frac{j}{m+1})T", r"j=1,\ldots,m", "$n=0,1,2"]),
        ("economic-threshold", [r"&&x<\xi", r"&&x=\xi"]),
        ("interval-control", [r"{y}(t^{+})={y}+(1-{\theta})\bar{y}(x)", r"\lex<\mathrm{ET}_{2}", "uncontrolledorbit"]),
    ],
)
def test_pulses_are_printed_as_in_the_papers(model, parts, underived):
    source = squeezed(pestpulse.latex(model))
    assert [part for part in parts if part not in source] == []


def test_nothing_is_left_out(underived):
    assert {key for rule in (*EVERYTHING["rules"], *FIELDS["rules"]) for key in rule} >= set(KEYS)
    source = squeezed(pestpulse.latex(EVERYTHING))
    expected = [
        *("t=(k+l)T", "t=3+7k", r"(k+0.2j)\cdot2T", r"j=1,\ldots,3", r"y_{2}<2\text{or}t>5", r"\mathrm{pest}\ge"),
        *(r"\text{after}1.5", r"\text{thenwait}2.5", r"\text{atmost}4", r"\text{until}31", r"\text{costing}5x"),
        *(r"x(t-\tau)", r"[\sigmax]d{W}_{x}", r"\text{season}&=12", r"\mathrm{enemy}&=y_{2}", r"x(0)&=\frac{b}{2}"),
        *("$0.3333333333333333$", "Itô".replace("ô", r"\^{o}"), "For$t<0$"),
        *map(str, range(101, 113)),
        *(f"c_{{{n}}}{{x}}^{{{n}}}" for n in range(1, 25)),
    ]
    assert [part for part in expected if part not in source] == []


def test_a_family_is_printed_once_with_its_index_and_all_of_format_3(underived):
    source, page = squeezed(pestpulse.latex(FIELDS)), squeezed(equations(pestpulse.load(FIELDS)))
    both = [r"i&=1,\ldots,100\text{,inaring}", r"\text{upon}y\le0.2", r"\text{natural}", r"\text{countedasspray+"]
    both += [r"\exp(t)\text{for}t", r"\text{generation}&=G"]
    assert [part for part in both if part not in source or part not in page] == []
    assert r"\text{next}y&=" in page and r"\sum_{i}x_{i}+J_{1}" in page
    assert [part for part in ("t=nG", "y(t^{+})=", "x_{7}(0)&=8", f"${100 / 7}$") if part not in source] == []
    assert "x_{50}" not in source + page
    assert "<mtext>natural" in write_up_as_html("", write_up.write_up(case_of(pestpulse.load(FIELDS))))


def test_generations_alone_have_no_flow(underived):
    source = pestpulse.latex({"format": 3, "next": {"x": "2*x"}, "start": {"x": 1}})
    assert "x(t^{+}) = 2\\,x" in source and "the state is constant" in source and "\\ne" not in source


@pytest.mark.parametrize("name", [*MODELS, *LIBRARY])
def test_every_parameter_has_its_row_in_both_forms(name, underived):
    case = case_of(pestpulse.load(name))
    source = squeezed(pestpulse.latex(name))
    assert [one for one in case.system.parameters if f"${squeezed(latex(one))}$&" not in source] == []
    page = ElementTree.fromstring(f"<div>{write_up_as_html('', write_up.write_up(case))}</div>")
    assert len(page.findall("table")[0]) == 1 + len(case.system.parameters) + len(case.system.ties)


def test_text_can_never_be_a_command():
    harmless = r"\\(?:text(?:backslash|asciitilde|asciicircum|asciigrave|less|greater|bar)|allowbreak)\{\}|\\[%_&$#{}]"
    for text in (SIGNS, HOSTILE, "".join(map(chr, range(128))), "＼relax｛％＄ ﹨x \ud800\n\n"):
        left = re.sub(r"\{[\[\]]?\}|\{\]\}", "", re.sub(harmless, "", escaped(text)))
        assert not re.search(r"[\\%_&$#{}~^\x00-\x1f]", left), left
    assert escaped("é β m² 虫") == r"\'{e} \ensuremath{\beta} m\textsuperscript{2} 虫"


def test_numbers_in_a_product_do_not_run_together():
    assert [latex(text).count("\\cdot") for text in ("2*3^x", "2*(1/2)", "2*1e-3", "2*x")] == [1, 1, 1, 0]
    assert latex("2e3^2").startswith("{\\left(")


@pytest.mark.parametrize("outer", ["{}", "-x*({})", "exp({})/(a*b)", "a/({})", "sqrt({})", "({})^2", "min(abs({}), 1)"])
def test_a_long_formula_is_broken_into_lines_that_fit(outer):
    lines = lines_of_at_most(20, pieces(parse(outer.format(LONG_SUM)), 14))
    assert max(map(width, lines)) <= 21
    assert re.findall(r"c_\{(\d+)", "".join(lines)) == list(map(str, range(1, 25)))
    assert "".join(lines).count("\\Bigl") == "".join(lines).count("\\Bigr")


def test_mathml_has_the_formula_s_structure():
    shown = ElementTree.tostring(mathml(latex("alpha1/x^2")), encoding="unicode")
    assert shown == "<mfrac><msub><mi>α</mi><mn>1</mn></msub><msup><mi>x</mi><mn>2</mn></msup></mfrac>"


def test_formulas_stand_with_their_values_and_a_missing_one_is_explained(monkeypatch):
    sprayed = typed({"x": "r*x*(1 - x)"}, {"x": 1}, [{"every": "T", "set": {"x": "(1 - p)*x"}}], r=0.5, T=2, p=0.5)
    source = squeezed(pestpulse.latex(sprayed))
    assert r"\mu_{\mathrm{pest}}&=(1-p)\exp(rT)" in source
    assert r"\mu_{\mathrm{pest}}=1.35914" in source  # e/2
    assert r"{p}_{\min}=0.632121" in source  # 1 - 1/e
    monkeypatch.setattr(write_up, "closed_forms", lambda _: ClosedForms(why_not={"mu_pest": "It is 100% unknown."}))
    assert r"It is 100\% unknown." in pestpulse.latex(sprayed)


@pytest.mark.thorough
def test_a_formula_comes_with_its_conditions():
    assert re.search(r"This holds if .*\$m \\in \\mathbb", pestpulse.latex("multi-pulse"))


def test_the_command_writes_it_and_names_the_letters_that_pdflatex_lacks(tmp_path, capsys, underived):
    given, out = tmp_path / "s.toml", tmp_path / "model.tex"
    given.write_text('name = "虫"\nmodel = "multi-pulse"', "utf-8")
    assert cli.run(["latex", str(given), "--set", "q=7.5", "--out", str(out)]) == 0
    assert "no font for 虫" in capsys.readouterr().out
    assert out.read_text("utf-8") == pestpulse.latex(given, set={"q": 7.5})
    assert "$7.5$" in out.read_text("utf-8")
    assert cli.run(["latex", str(given), "--out", str(tmp_path / "model.pdf")]) == 2


def test_a_report_begins_with_the_user_s_paragraphs_as_text(tmp_path, monkeypatch, underived):
    monkeypatch.setattr(html_report, "REPORT_VIEWS", ())
    text, out = tmp_path / "notes.txt", tmp_path / "report.html"
    text.write_text(f"{HOSTILE}\r\nsecond line\r\n \r\n害虫", "utf-16", newline="")
    assert cli.run(["report", "multi-pulse", "--text", str(text), "--out", str(out)]) == 0
    page = out.read_text("utf-8")
    paragraphs = re.findall(r'<p class="own"[^>]*>([^<]*)</p>', page)
    assert list(map(unescape, paragraphs)) == [f"{HOSTILE}\nsecond line", "害虫"]
    assert "<mfrac>" in page and "<script" not in page
    for wrong in ("x" * 100_001, text):
        with pytest.raises(pestpulse.InputError, match="report's text"):
            pestpulse.report(scenario("multi-pulse"), out, text=wrong)


def test_names_and_meanings_stay_text_in_a_report(underived):
    page = write_up_as_html(SIGNS, write_up.write_up(case_of(pestpulse.load(EVERYTHING))))
    assert "<i>" not in page
    assert "".join(ElementTree.fromstring(f"<div>{page}</div>").itertext()).count(SIGNS) == 3


@pytest.mark.thorough
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_compiles_it_and_all_fits_the_page(tmp_path):
    for number, source in enumerate([CROWDED, FIELDS, *MODELS, *LIBRARY, EVERYTHING]):
        pestpulse.latex(source, tmp_path / f"{number}.tex")
        call = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", f"{number}.tex"]
        log = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False).stdout
        assert "Output written" in log and "Overfull" not in log and "too large" not in log, (source, log[-2000:])
    assert "relax" in pypdf.PdfReader(tmp_path / f"{number}.pdf").pages[0].extract_text()
