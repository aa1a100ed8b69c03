"""Equations typed as papers print them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pestpulse import InputError
from pestpulse.engine.formulas.syntax import parse
from pestpulse.engine.models import MODELS
from pestpulse.service.files.equation_text import as_text, read_lines, read_text


@pytest.mark.parametrize("left", ["dS/dt", "S'", "S′(t)", "dS(t)/dt", " d S / dt ", "d/dt S", "S(t)’"])
def test_each_spelling_of_a_derivative(left):
    assert read_text(f"{left} = -S").equations == {"S": "-S"}


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        ("r x(t) (1 − x(t)/K) − β x(t) y(t),", "r*x*(1 - x/K) - beta*x*y"),
        ("2x(1-x)(x-a).", "2*x*(1-x)*(x-a)"),
        ("x² y + x^2 y", "x^2*y + x^2*y"),
        ("a x/(1 + h x) - exp(-b y) y", "a*x/(1 + h*x) - exp(-b*y)*y"),
        ("x[r - min(a, y) x]", "x*(r - min(a, y)*x)"),
        ("1e-3 x + 2e x", "1e-3*x + 2*e*x"),
        ("alpha(1 - x) + x/K - a y", "alpha*(1 - x) + x/K - a*y"),
        ("a x^2(t) - x²(t) y^{2}(t) + y^n(t)", "a*x^2 - x^2*y^2 + y^n"),
        ("x^2(1 - x)", "x^2*(1 - x)"),
        ("r x - b x y     (2.1)", "r*x - b*x*y"),
        ("r x (1 - x), (3a)", "r*x*(1 - x)"),
        ("x*  (2.1)", "x*2.1"),
        ("f(x) y - f(x(t)) N(t)", "f*y - f*N"),
    ],
)
def test_products_and_arguments_as_printed(printed, plain):
    equations = read_text(f"x' = {printed}\n\ny' = 0\nf(x) = x/(1 + x)\nN(t) = x + y").equations
    assert parse(equations["x"]) == parse(plain)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("y' = a/b x", "two ways"),
        ("y' = 1/2 x", "two ways"),
        ("y' = f(y)", "only with those arguments"),
        ("y' = (1 - x", "never closed"),
        ("y' = b x y (2.1)", "equation's number"),
        ("y' = (x + y)(t)", "multiply by time"),
        ("y' = r^2(t) y", "multiply by time"),
        ("y' = 2 3", "2*3"),
        ("y' =", "empty"),
        ("x' = 1", "already has a line"),
        ("x(0) = 5", "under Start"),
        ("g(u) = u", "u has no equation"),
        ("y + 1 = x", "left side"),
        ("a x - b", "no ="),
        ("t' = 1", "already has a meaning"),
    ],
)
def test_a_fault_is_put_at_its_own_line(line, advice):
    lines = read_lines(f"x' = x\nf(x) = 2 x\n{line}")
    assert [bool(one.latex) for one in lines] == [True, True, False]
    assert advice in lines[2].error


@pytest.mark.parametrize("call", ["tan(x + 1)", "g(x)", "x(t - tau)", "Holling(x, 2)"])
def test_what_looks_like_a_function_never_becomes_a_product(call):
    assert read_text(f"x' = {call}").equations == {"x": call}


def test_letters_run_together_are_pointed_out():
    lines = read_lines("x' = rx (1 - x) - bxy\ny' = cy\nP' = -muP P + decay + dy", meant=["dy"])
    assert [line.warning.partition("write ")[2] for line in lines] == ["b x y.", "c y.", ""]


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_models_equations_come_back_as_they_were(model):
    assert read_text(as_text(model.ecology)).equations == dict(model.ecology.equations)


@given(st.lists(st.sampled_from([*"xyf(),/ '=\n.2^[-t²", "dx/dt =", "f(x) =", "(t)", "exp"]), max_size=25))
def test_any_text_is_read_or_refused_plainly(pieces):
    try:
        typed = read_text("y' = 1\n" + "".join(pieces))
    except InputError as error:
        assert error.field.startswith("line.")
    else:
        assert all(parse(formula) for formula in (*typed.equations.values(), *typed.definitions.values()))


def test_noise_and_the_season_are_lines_too():
    typed = read_text("x' = x (1 - x^2(t - tau)) sin(t)\nnoise(x) = σ x\nseason = 2 pi")
    assert (typed.equations, typed.noise) == ({"x": "x*(1 - x(t - tau)^2)*sin(t)"}, {"x": "σ*x"})
    assert typed.season == "2*pi"
    assert read_text("x' = season x\nseason = 2").definitions == {"season": "2"}
    assert "noise(x) = " in read_lines("dx = r x dt + σ x dW")[0].error
