"""Equations typed as papers print them."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pestpulse import InputError
from pestpulse.engine.formulas.syntax import parse
from pestpulse.engine.models import MODELS
from pestpulse.engine.systems.equations.families import Index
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


@given(
    st.lists(
        st.sampled_from(
            [*"xyf(),/ '=\n.2^[-t²", "dx/dt =", "f(x) =", "x[i]", "]", "x(n+1) =", "i = 1..", "sum(", "(t)", "exp"]
        ),
        max_size=25,
    )
)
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


@pytest.mark.parametrize("left", ["dx[i]/dt", "x[i]'", "x'[i]", "dx[ i ](t)/dt", "d/dt x[i]", "x[i]′(t)"])
@pytest.mark.parametrize("index", ["1..9 ring", "1, ..., 9, ring", "1…9 (ring)", "1:9 Ring", "9 ring"])
def test_each_spelling_of_a_family(left, index):
    typed = read_text(f"{left} = 1\ni = {index}")
    assert (typed.equations, typed.indices) == ({"x[i]": "1"}, (Index("i", 9, "ring"),))


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        ("r x[i] (1 - x[i]/K[i])", "r*x[i]*(1 - x[i]/K[i])"),
        ("r x[i](t)(1 - x[i]) + D[i](x[i-1] - 2x[i])", "r*x[i]*(1 - x[i]) + D[i]*(x[i-1] - 2*x[i])"),
        ("growth[i+1] x[i]^2(t - tau) K[2]", "growth[i+1]*x[i](t - tau)^2*K[2]"),
        ("a[A + i] x[i] - b [i + 1]", "a*(A + i)*x[i] - b*(i + 1)"),
        ("2 A(t - (15 + 5 sin(t))) rh(t - 2)", "2*A(t - (15 + 5*sin(t)))*rh(t - 2)"),
        ("c sum (i x[i]) A + integral (b A, 2 tau) A", "c*sum(i*x[i])*A + integral(b*A, 2*tau)*A"),
        ("if(i < 2 or (i > 3), 1, 0) x [i]", "if(i < 2 or (i > 3), 1, 0)*x[i]"),
    ],
)
def test_products_beside_members(printed, plain):
    typed = read_text(f"x[i]' = {printed}\nA' = 0\ni = 1..4", weather=["rh"])
    assert parse(typed.equations["x[i]"]) == parse(plain)
    assert parse(read_text(as_text(typed.ecology), ["rh"]).equations["x[i]"]) == parse(plain)


@pytest.mark.parametrize(
    ("later", "now"),
    [("next({})", "{}"), ("{}(t+1)", "{}(t)"), ("{}(n + 1)", "{}(n)"), ("{}[n+1]", "{}[n]"), ("{}_{{t+1}}", "{}_t")],
)
def test_each_spelling_of_a_generation(later, now):
    host, parasitoid = now.format("H"), now.format("P")
    lines = [f"{later.format('H')} = R{' ' + host} F", f"{later.format('P')} = {host} (1 - F)"]
    typed = read_text("\n".join([*lines, f"F = exp(-a {parasitoid})", "generation = 2", "past(H) = 0"]))
    assert (typed.next, typed.definitions) == ({"H": "R*H*F", "P": "H*(1 - F)"}, {"F": "exp(-a*P)"})
    assert (typed.generation, typed.past) == ("2", {"H": "0"})


def test_the_new_words_stay_free_as_names():
    typed = read_text("x' = sum (1 - x) + next x\ngeneration = 2\ni = 3\npast = i")
    assert typed.equations == {"x": "sum*(1 - x) + next*x"}
    assert typed.definitions == {"generation": "2", "i": "3", "past": "i"}


def test_a_saved_delay_with_a_space_stays_a_delay():
    saved = replace(read_text("x' = 1").ecology, equations=(("x", "-x (t - tau)"),))
    assert read_text(as_text(saved)).equations == {"x": "-x(t - tau)"}


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("y[j]' = 1", "j = 1..10"),
        ("y' = x[j-1]", "j is no index"),
        ("y' = K[j-1]", "j is no index"),
        ("y[2]' = 1", "no family"),
        ("x[i+1]' = 1", "On the left"),
        ("j = 0..4", "runs from 1"),
        ("j = 1..257", "256"),
        ("j = 1..N", "a number last"),
        ("j = 1..4 rings", "ring"),
        ("i = 1..3", "already has a line"),
        ("x = 2", "already has a line"),
        ("H(t+1) = H(t - 1)", "older one"),
        ("H(n+1) = H(n+1)/2", "Only generation n"),
        ("H(t+1) = sin(t) H", "To use time"),
    ],
)
def test_a_fault_with_an_index_is_put_at_its_own_line(line, advice):
    lines = read_lines(f"x[i]' = x[i]\ni = 1..9\n{line}")
    assert [bool(one.latex) for one in lines] == [True, True, False]
    assert advice in lines[2].error


def test_one_variable_too_many_is_put_down_to_the_index():
    assert "257 variables" in read_lines("x[i]' = 0\ny[i]' = 0\nz' = 0\ni = 1..128")[3].error
