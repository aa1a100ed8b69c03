import math
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pestpulse
from pestpulse.engine.formulas.syntax import names_in, parse
from pestpulse.engine.formulas.typeset import latex
from pestpulse.engine.runs.inputs.program import source_of
from pestpulse.engine.systems.equations.ecology import Ecology
from pestpulse.engine.systems.equations.scope import formulas, scope_of
from pestpulse.pages.forms.edits import apply_edit
from pestpulse.service.files.scenario import case_of
from pestpulse.service.views.library.gallery import opening_preset

from helpers import CYCLES, custom, interpolated, scenario

VALUES = {
    "x": 0.7,
    "y": 1.9,
    "t": 0.4,
    "beta": 0.3,
    "lambda": 2.5,
    "E": 1.2,
    "I": 0.8,
    "N": 3.0,
    "S": 0.6,
    "gamma": 1.1,
}
OPERATIONS = {
    "({} + {})": lambda a, b: a + b,
    "({} − {})": lambda a, b: a - b,
    "({}*{})": lambda a, b: a * b,
    "({}/(1 + ({})^2))": lambda a, b: a / (1 + b**2),
    "((1 + {}²)**tanh({}))": lambda a, b: (1 + a**2) ** math.tanh(b),
    "min({}, {})": min,
    "max({}, {})": max,
    "(sin({}) - cos(pi*{}))": lambda a, b: math.sin(a) - math.cos(math.pi * b),
    "(ln(1 + {}^2)*sqrt(2 + sin({})))": lambda a, b: math.log(1 + a**2) * math.sqrt(2 + math.sin(b)),
    "((1 - exp(-{}^2))*-{})": lambda a, b: (1 - math.exp(-(a**2))) * -b,
}
LEAVES = st.sampled_from(
    [*VALUES.items(), ("x", 0.7), ("y", 1.9), ("β", 0.3), ("2", 2.0), ("1.5e-1", 0.15), (".25", 0.25)]
)


def _combine(parts):
    pattern, (left, a), (right, b) = parts
    return pattern.format(f"({left})", f"({right})"), OPERATIONS[pattern](a, b)


# Each formula comes with its value, worked out by plain Python as it is built.
FORMULAS = st.recursive(
    LEAVES, lambda inner: st.tuples(st.sampled_from(list(OPERATIONS)), inner, inner).map(_combine), max_leaves=7
)


@settings(max_examples=200)
@given(FORMULAS)
def test_formulas_evaluate_as_plain_python_does(pair):
    text, value = pair
    assert formulas(text)(VALUES)[0] == pytest.approx(value, rel=1e-9, abs=1e-11)
    assert latex(text).count("{") == latex(text).count("}")


def expression(text):
    return scope_of(Ecology.plane(text, "0")).rate("x")


def values_in(*texts):
    return {name: VALUES[name] for text in texts for name in names_in(parse(text)) if name not in ("x", "y", "t")}


@settings(max_examples=15)
@given(FORMULAS, FORMULAS)
def test_compiled_rates_and_the_tape_evaluate_as_plain_python_does(pest, enemy):
    assume(len(pest[0]) > 20)
    one = case_of(custom(pest[0], enemy[0], None, (VALUES["x"], VALUES["y"]), **values_in(pest[0], enemy[0])))
    for from_tape in (False, True):
        powers = interpolated(one, VALUES["t"], [1e-6], from_tape)
        assert powers[:, 0, 0] / 1e-6 == pytest.approx([pest[1], enemy[1]], rel=1e-9, abs=1e-11)


@settings(max_examples=60)
@given(FORMULAS)
def test_rules_evaluate_as_plain_python_does(pair):
    text, value = pair
    table = {
        "equations": {"x": "0", "y": "0", "z": "0"},
        "roles": {"pest": ["x"], "signed": ["z"]},
        "start": {"x": VALUES["x"], "y": VALUES["y"], "z": 0},
        "parameters": values_in(text),
        "rules": [{"on": [VALUES["t"]], "set": {"z": text}}],
    }
    assert pestpulse.simulate(table).final["state"]["z"] == pytest.approx(value, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -0.49),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("1 - 2 - 3", -4),
        ("8/4/2", 1),
        ("8/4*2", 4),
        ("λ×[x+1]", 4.25),
        ("log(x)/ln(x)", 1),
    ],
)
def test_precedence_and_spelling(text, value):
    assert formulas(text)(VALUES)[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", "2x: write 2*x (at character 2)"),
        ("a*x b*y", "write x*b"),
        ("x(1 - x)", "write x*("),
        ("a*(1 - x", "never closed (at character 3)"),
        ("a*x)", "closes nothing"),
        ("0,5*x", "decimals with a point"),
        ("x' = a*x", "right-hand side"),
        ("a*", "stops too early"),
        ("", "empty"),
        ("exp*x", "write exp(...)"),
        ("min(x)", "write min(a, b)"),
        ("1/(x - x)", "divides by zero"),
        ("sqrt(-1)", "not real"),
        ("__import__('os')", "cannot stand here"),
        ("x.real", "cannot stand here"),
        ("open(x)", "not a function"),
        ("害虫*x", "cannot be a name"),
        ("9^9^9^9", "too large"),
        ("exp(exp(exp(9)))", "too large"),
        ("x^51", "limit of 50"),
        ("((1 + x)^40)^40", "limit of 50"),
        ("exp(1000*log(2*x))", "limit of 50"),
        ("(" * 40 + "x" + ")" * 40, "nested more than 30"),
        ("-" * 900 + "x", "nested more than 30"),
        ("x+" * 600 + "x", "limit is 1000"),
    ],
)
def test_errors_point_at_the_place(text, message):
    with pytest.raises(pestpulse.InputError, match=re.escape(message)):
        expression(text)


@settings(max_examples=300)
@given(st.text("xy12.e+-*/^(), min²−βq_'\n", max_size=14))
def test_any_text_is_a_formula_or_gets_a_message(text):
    try:
        expression(text)
    except pestpulse.InputError as error:
        assert "\n" not in str(error)
    else:
        assert latex(text)


def test_no_name_reaches_generated_source():
    typed = case_of(custom("secret*x - bank*x*y", "c1*y - v0", None, secret=1, bank=2, c1=4, v0=5))
    renamed = case_of(custom("u*x - k*x*y", "m*y - w", None, u=1, k=2, m=4, w=5))
    for with_tangent in (False, True):
        source = source_of(typed.system.equations, with_tangent)
        assert "secret" not in source
        assert source == source_of(renamed.system.equations, with_tangent)
    assert typed.system.equations.growth(typed.complete, np.array([1.0, 3.0])).tolist() == [-5, 7]


@pytest.mark.parametrize("model", CYCLES)
def test_a_built_in_model_typed_in_runs_the_same_kernel_to_the_same_numbers(model):
    typed = apply_edit({"model": "custom"}, {"do": "copy", "value": model}, {})
    original = scenario(model, opening_preset(model))
    assert source_of(case_of(typed).system.equations) == source_of(case_of(original).system.equations)
    assert pestpulse.simulate(typed).events == pestpulse.simulate(original).events
    assert pestpulse.attractor(typed).points == [pytest.approx(point) for point in pestpulse.attractor(original).points]


def test_immigration_needs_no_factor_x():
    one = custom("m - x", "y*(x - 3)", {"kind": "calendar", "period": 1, "pulses": [{"pest": "x/2"}]}, (0, 1), 1, m=2)
    assert pestpulse.simulate(one).final["pest"] == pytest.approx(1 - math.exp(-1))
    found = pestpulse.attractor(one)
    assert found.points == [pytest.approx([(1 - math.exp(-1)) / (1 - math.exp(-1) / 2), 0])]
    assert pestpulse.indicators(one).notes["mu_pest"].startswith("This ecology has no state without pests.")


def test_a_response_that_only_vanishes_at_zero_keeps_its_digits():
    found = pestpulse.simulate(custom("x - 3*(1 - exp(-x))*y", "0", None, (1e-9, 1), 500))
    assert found.final["log10_pest"] == pytest.approx(-9 - 1000 / math.log(10), rel=1e-9)
