"""Members, sums and integrals as they are printed."""

import pytest

from pestpulse.engine.formulas.line_breaks import pieces, width
from pestpulse.engine.formulas.mathml import mathml
from pestpulse.engine.formulas.syntax import parse
from pestpulse.engine.formulas.typeset import latex, symbol
from pestpulse.engine.text import Symbol, parts_of

PRINTED = {
    "x[i-1]": "x_{i - 1}",
    "x[i](t - tau)": r"x_{i}(t - \tau )",
    "alpha1[i]": r"\alpha _{1,i}",
    "start.x[3]": "x_{3}(0)",
    "c*sum(x[i])": r"c\,\sum_{i} x_{i}",
    "sum(x[i])*c": r"\left(\sum_{i} x_{i}\right)\,c",
    "sum(x[i] + 1)^2": r"{\left(\sum_{i} \left(x_{i} + 1\right)\right)}^{2}",
    "sum(y[j]*sum(x[i]))": r"\sum_{j} y_{j}\,\sum_{i} x_{i}",
    "sum(t - 1)": r"\mathrm{sum}(t - 1)",
    "integral(a + x, T + 1)": r"\int_{t - \left(T + 1\right)}^{t} \left(a + x\right)\,dt",
}


@pytest.mark.parametrize("typed", PRINTED)
def test_latex(typed):
    assert latex(typed) == PRINTED[typed]
    assert width(latex(typed)) > 0


def test_limits_stand_at_their_signs():
    assert [part.tag for part in mathml(latex("sum(x[i])"))] == ["munder", "msub"]
    assert mathml(latex("integral(x, T)"))[0].tag == "msubsup"


@pytest.mark.parametrize("typed", ["sum({})*c", "integral({}, tau)"])
def test_a_long_one_is_cut(typed):
    assert max(map(width, pieces(parse(typed.format(" + ".join(["a*x[i]"] * 20))), 12))) <= 12


def test_a_member_is_plainly_as_it_is_typed():
    member = symbol("alpha1[12]")
    assert (member, member.stem, member.subscript) == ("α₁[12]", "α", "1,12")
    assert symbol("start.x[3]") == "x[3](0)"
    assert isinstance(parts_of(symbol("start.x[3]"))[0], Symbol)
