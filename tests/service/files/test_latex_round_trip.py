"""The LaTeX that we typeset, we read back as the same system."""

import math
import random
import zlib

import pytest

import pestpulse
from pestpulse.engine.errors import InputError
from pestpulse.engine.formulas.syntax import parse, parse_condition
from pestpulse.engine.formulas.typeset import latex
from pestpulse.engine.models import MODELS
from pestpulse.engine.systems.rules.rule import KEYS
from pestpulse.pages.forms.equations import equations
from pestpulse.service.exports import latex_file, write_up
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.files.latex.system import read_latex
from pestpulse.service.files.scenario import case_of, scenario_from

from oracles.random_systems import random_mix, seeds

NAMES = ("a", "d", "e", "K", "T", "n", "d1", "alpha_2", "pN", "muP", "p_max", "level", "ET", "scout_from", "Delta")
NUMBERS = ("2", "0.5", "7", "1e-3", "2.5e4", "12")
CALLS = ("exp({})", "log({})", "sqrt({})", "abs({})", "sin({})", "log10({})", "max({}, {})", "mod({}, {})")
FORMS = ("{} + {}", "{} - ({})", "({})*({})", "{}*{}", "({})/({})", "{}/{}", "({})^({})", "-({})", "{}*(t - {})")
SWITCHES = ("if({} < {}, {}, {})", "if({} >= {} and (x < 1 or y > 2), {}, {})")


@pytest.fixture(autouse=True)
def without_closed_forms(monkeypatch):
    """They take long to derive, and are no part of the system."""
    monkeypatch.setattr(latex_file, "write_up", lambda case: write_up.write_up(case, with_formulas=False))


def arbitrary(*about):
    return 0.5 + zlib.crc32(repr(about).encode()) / 2**32


def value(node):
    """With a value of its own for each symbol, so that d_1 is d1. Functions are stand-ins that are defined anywhere."""
    inner = list(map(value, node.children))
    match node.kind:
        case "number":
            return float(node.text)
        case "name":
            return arbitrary(latex(node.text))
        case "neg":
            return -inner[0]
        case "+":
            return sum(one if sign == "+" else -one for sign, one in zip("+" + node.text, inner, strict=True))
        case "*":
            return math.prod(one if sign == "*" else 1 / one for sign, one in zip("*" + node.text, inner, strict=True))
        case "and" | "or":
            return (sum if node.kind == "or" else math.prod)(inner)
    name = latex(node.text) if node.kind in ("member", "apply") else node.text
    return 2 + math.sin(sum(arbitrary(node.kind, name, place) * math.asinh(one) for place, one in enumerate(inner)))


def values(pairs):
    return {latex(key): value(parse(text)) for key, text in pairs}


def rule_values(rule):
    found = {key: value(parse_condition(text)) for key, text in rule.stated.items() if key in ("when", "upon")}
    found |= values((key, text) for key, text in rule.stated.items() if key in KEYS and key not in (*found, "on"))
    found |= {f"on {place}": value(parse(time)) for place, time in enumerate(rule.on or ())}
    found |= {f"set {key}": new for key, new in values(rule.set).items()}
    if rule.every:
        share = found.pop(latex("at"), 1) or 1
        found.setdefault(latex("first"), share * found[latex("every")])
        found.setdefault(latex("repeat"), 1)
    return found | {"natural": float(rule.natural)}


def assert_same_equations(read, original):
    ecology, expected = read.ecology, original.ecology
    for part in ("equations", "next", "noise", "past", "definitions"):
        assert values(getattr(ecology, part)) == pytest.approx(values(getattr(expected, part))), part
    assert (ecology.indices, ecology.season, ecology.generation) == (
        expected.indices,
        expected.season,
        expected.generation,
    )


def assert_same_rules(read, original):
    def in_order(case):
        return sorted((one.rule for one in case.system.actions), key=lambda rule: rule.watched and not rule.after)

    for rule, expected in zip(in_order(read), in_order(original), strict=True):
        assert rule_values(rule) == pytest.approx(rule_values(expected))
        assert (rule.kind, rule.release) == (expected.kind, expected.release)


def assert_read_back(scenario):
    original = case_of(scenario)
    read = case_of(scenario_from(read_latex(latex_file.latex_file(scenario)).table))
    assert_same_equations(read, original)
    assert_same_rules(read, original)
    numbers = ({latex(name): case.values[name] for name in case.system.parameters} for case in (read, original))
    assert next(numbers) == next(numbers)
    assert dict(zip(map(latex, read.ecology.variables), read.start, strict=True)) == pytest.approx(
        dict(zip(map(latex, original.ecology.variables), original.start, strict=True))
    )
    for role in ("pest", "enemy", "signed"):
        assert set(map(latex, getattr(read.ecology, role))) == set(map(latex, getattr(original.ecology, role)))
    assert [(one.name, list(one.parts)) for one in read.system.outcomes] == [
        (one.name, list(one.parts)) for one in original.system.outcomes
    ]
    assert read.t_end == original.t_end
    assert original.prices_are_assumed or read.costs == original.costs


@pytest.mark.thorough(one_in=4)
@pytest.mark.parametrize("name", [*MODELS, *LIBRARY])
def test_each_model_and_example(name):
    scenario = pestpulse.load(name)
    if case_of(scenario).ecology.weather:
        with pytest.raises(InputError, match="weather's daily values are not in the LaTeX"):
            assert_read_back(scenario)
    else:
        assert_read_back(scenario)


@pytest.mark.parametrize("seed", seeds(8))
def test_random_rules(seed):
    scenario = scenario_from(random_mix(seed))
    assert_read_back(scenario)
    on_the_page = read_latex(equations(scenario), scenario.to_dict()).table
    assert_same_rules(case_of(scenario_from(on_the_page)), case_of(scenario))


def random_formula(chance, depth):
    if depth == 0 or chance.random() < 0.1:
        return chance.choice((*NAMES, *NUMBERS, "x", "y", "t", "pi", "x(t - tau)", "integral(d*x, tau + 1)"))
    form = chance.choice(chance.choices((FORMS, CALLS, SWITCHES), (8, 3, 1))[0])
    return form.format(*(random_formula(chance, depth - 1) for _ in range(form.count("{}"))))


@pytest.mark.parametrize("seed", seeds(4))
def test_random_formulas(seed):
    chance = random.Random(seed)
    known = dict.fromkeys((*NAMES, "alpha2", "tau"), 2)  # or each system would be tried with values of 1
    for _ in range(50):
        formula = random_formula(chance, 3)
        table = read_latex(rf"\dot x = {latex(formula)} \\ \dot y = e \\ e = 2", {"parameters": known}).table
        try:
            expected = value(parse(formula))
        except ZeroDivisionError:
            continue
        assert value(parse(table["equations"]["x"])) == pytest.approx(expected), formula


def test_a_negative_factor_is_not_typeset_as_a_difference():
    assert read_latex(rf"\dot x = {latex('a*(-b*x)')}").table["equations"] == {"x": "a*(-b*x)"}


def test_outcomes_families_lags_and_generations_together():
    table = {
        "indices": {"i": {"count": 5, "ends": "closed"}},
        "equations": {"x[i]": "r*x[i]*(1 - x[i](t - tau)/K[i]) + x[i+1] - x[i]", "x[1]": "-d_1*x[1]", "y": "-y"},
        "next": {"y": "y + sum(x[i]/K[i])"},
        "generation": "G",
        "definitions": {"N": "sum(x[i]) + integral(y, 2)", "c": "2"},
        "noise": {"x[i]": "sigma*x[i]"},
        "past": {"y": "exp(t)"},
        "roles": {"pest": ["x"], "enemy": ["y"]},
        "start": {"x": "K[i]/2", "x[2]": 3, "y": 1},
        "parameters": {"r": 1, "K": [1, 2, 2, 2, 7], "tau": 0.5, "d_1": 0.1, "G": 3, "sigma": 0.1, "w": 4},
        "rules": [
            {"name": "winter & co", "natural": True, "every": 2, "at": 0.2, "repeat": 3, "set": {"x[i]": "x[i]/c"}},
            {"upon": "N > 3 or y < 1 and t > 2", "kind": "other", "set": {"y": "y + 1"}},
        ],
        "outcomes": {"lost": {"first": "pest > 5"}, "J": {"integral": "y + w*y^2", "final": "2*y - 1"}},
    }
    assert_read_back(scenario_from(table))


def test_two_names_that_print_alike_are_not_merged():
    scenario = scenario_from(
        {"equations": {"x": "d1*x - d_1*x^2"}, "start": {"x": 1}, "parameters": {"d1": 1, "d_1": 2}}
    )
    with pytest.raises(InputError, match="d1 has a second row"):
        assert_read_back(scenario)
