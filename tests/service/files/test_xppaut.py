"""XPPAUT's files, against closed forms. What its manual leaves open is as version 6.11 does it."""

import math
import random
import re

import pytest

import pestpulse
from pestpulse import cli
from pestpulse.engine.systems.equations.scope import formulas
from pestpulse.service.files.imported import AssumptionWarning
from pestpulse.service.files.xppaut import is_ode, read_ode

from helpers import DATA

PREDATION = """\
# Prey, and predators that are released at a threshold
" {r=2} a remark for XPPAUT's window
par R=0.5, K=10 a=.1
p ET=4,q=1
number c=0.5
!half=k/2
f(u,v)=a*u*v
eaten=f(N,P)
dN/dt = r*n*(1-n/(2*half)) \\
        - eaten
P'=c*EATEN-0.3*p
aux P.E.=n+p
init n=1
p(0)=2
global 1 {n-et} {n=.5*n; p=p+q}
@ total=30, dt=.01, meth=cvode
done
Anything may follow: table w file.tab
"""


def lines(text):
    return text.replace(" ; ", "\n")


def table_of(text):
    return read_ode(lines(text)).table


def value_of(formula):
    text = table_of(f"x'=0 ; f(a,u)=a-2*u ; aux z={formula}")["definitions"]["z"]
    return float(formulas(text)({})[0])


def test_a_file_is_the_scenario_that_one_would_type():
    assert table_of(PREDATION) == {
        "format": 3,
        "t_end": 30,
        "equations": {"N": "R*N*(1 - N/(2*half)) - eaten", "P": "c*eaten - 0.3*P"},
        "definitions": {"c": "0.5", "half": "K/2", "eaten": "a*N*P", "P_E": "N + P"},
        "noise": {},
        "past": {},
        "roles": {"pest": ["N"], "enemy": ["P"], "signed": []},
        "start": {"N": "1", "P": "2"},
        "parameters": {"R": 0.5, "K": 10, "a": 0.1, "ET": 4, "q": 1},
        "rules": [{"upon": "N >= ET", "set": {"N": "0.5*N", "P": "P + q"}}],
    }


VALUES = {
    "2^3^2": 64,
    "-2**2": -4,
    "8/2/2": 2,
    "1+2<2": 1,
    "2*3<4": 2,
    "2^2<3": 0,
    "3>2>1": 0,
    "1|0+5": 6,
    "2&3*4": 4,
    "3-1==2": 3,
    "not(0)*3": 3,
    "not(2)^0": 0,
    "2*if(-1)then(3)else(2)^2": 18,
    "mod(-1,3)": 2,
    "heav(0)+2*sign(0)+4*sign(-3)": -3,
    "flr(-1.5)+10*ceil(1.2)": 18,
    "LOG(10)": math.log(10),
    "tan(1)+sinh(1)/cosh(1)": math.tan(1) + math.tanh(1),
    "sum(1.7,3.7)of(i'^2)*2": 28,
    "sum(3,1)of(i')": 0,
    "f(1-2,f(3,1))": -3,
    "1.e1+.1E-1": 10.01,
}


@pytest.mark.parametrize("formula", VALUES)
def test_formulas_have_xppauts_precedence(formula):
    assert value_of(formula) == pytest.approx(VALUES[formula])


ENDS = {
    "a signed pest": ("x'=y ; y'=-x ; init y=1 ; @ total=4", {"x": math.sin(4), "y": math.cos(4)}),
    "each assignment sees the last": (
        "x'=1 ; y'=0 ; old=x ; global 1 x-1 {x=0;y=x+5+old} ; global -1 1-x {y=2*y} ; @ total=1.5",
        {"x": 0.5, "y": 12},
    ),
    "no flag acts at the start": ("x'=1 ; y'=0 ; global 1 x {y=1} ; @ total=1.5", {"x": 1.5, "y": 0}),
    "a flag sets a parameter": ("x'=a ; par a=1 ; global 1 x-1 {a=2;x=x+a} ; @ total=1.5", {"x": 3, "a": 2}),
    "a calendar": ("x'=0 ; global 0 mod(t,2) {x=x+1} ; global 0 t-3 {x=10*x} ; @ total=5", {"x": 21}),
    "a condition with a switch": ("x'=0 ; global 1 mod(t,1)-.5 {x=x+1} ; @ total=3.2", {"x": 3}),
    "a map has the old time": ("x'=x+s ; s=t ; @ meth=discrete,t0=2,total=3", {"x": 9}),
    "one map makes all a map": ("x(t+1)=x+1 ; y'=x ; @ total=3", {"x": 3, "y": 2}),
    "init leaves the past at 0": ("x'=delay(x,5) ; init x=1 ; @ delay=5,total=1", {"x": 1}),
    "a formula for the past": ("x'=delay(x,5) ; x(0)=1-t ; @ delay=5,total=1", {"x": 6.5}),
    "arrays": (
        "x[1..2]'=0 ; %[1..2] ; y[j]'=x[j]*[j+1] ; % ; s'=sum(0,1)of(shift(x1,i')) ; x[1..2](0)=a*[j] ; par a=3",
        {"x1": 3, "x2": 6, "y1": 120, "y2": 360, "s": 180},
    ),
}


@pytest.mark.parametrize(("text", "end"), ENDS.values(), ids=ENDS)
def test_it_ends_where_xppaut_does(text, end):
    run = pestpulse.simulate(table_of(text))
    assert run.variables == list(end)
    assert run.final["state"] == pytest.approx(end)


def test_a_wiener_is_the_noise_of_its_variable():
    table = table_of("wiener u,v,w ; par s=2 ; kick=s*u ; x'=x*(1+kick) ; y'=(3*v-y-4*w)/s ; init x=1")
    sizes = formulas(*table["equations"].values(), *table["noise"].values())({"s": 2, "x": 5, "y": 7})
    assert sizes.tolist() == [5, -3.5, 10, 2.5]
    assert table["roles"]["signed"] == ["y"]


@pytest.mark.parametrize(
    ("text", "signed"),
    [
        ("x'=x*(1-x)-x*y/(x+y) ; y'=a-y ; par a=1", []),
        ("x'=y-x ; y'=a-y ; par a=-1", ["x", "y"]),
        ("x'=x ; init x=-1", ["x"]),
        ("x'=1 ; par p=.3 ; global 1 x-1 {x=(1-p)*x}", []),
        ("x'=1 ; global 1 x-1 {x=x-2}", ["x"]),
        ("x'=-delay(x,1)", ["x"]),
        ("x(t+1)=3.5*x*(1-x) ; init x=.2", []),
        ("x(t+1)=-x/2 ; init x=.2", ["x"]),
    ],
)
def test_what_may_be_negative_is_signed(text, signed):
    assert table_of(text)["roles"]["signed"] == signed


def test_a_signed_pest_has_no_threshold():
    found = pestpulse.indicators(table_of("x'=-x ; init x=-1 ; global 0 mod(t,2) {x=x/2}"))
    assert found.mu_pest is None
    assert "may be negative" in str(found.notes)


@pytest.mark.parametrize("rest", [0, -2])
def test_a_signed_pest_may_rest_anywhere(rest):
    assert pestpulse.indicators(table_of(f"x'=a-x ; par a={rest} ; init x=-1")).x_star == pytest.approx(rest)


def test_a_saved_signed_pest_opens():
    run = pestpulse.simulate(DATA / "format-3" / "signed-pest.toml")
    assert run.final["pest"] == pytest.approx(math.sin(4))


def test_names_that_mean_something_else_here_are_changed_and_no_others():
    table = table_of(
        "y'=pest-rate*y ; enemy'=-t_end ; par pest=1,rate=2,t_end=3,pest_1=4 ; aux y=pest_1 ; aux rate=rate"
    )
    assert table["equations"] == {"y": "pest_2 - rate*y", "enemy_1": "-t_end_1"}
    assert table["definitions"] == {"y_1": "pest_1"}
    assert table_of("enemy'=0 ; c'=0 ; pest'=0")["roles"] == {"pest": ["pest"], "enemy": ["enemy"], "signed": []}


NOTES = {
    "x'=x-1>0": "precedence matters in line 1",
    "x'=0 ; par a=2 ; x(0)=3*a": "x = 3",
    "x'=-delay(x,1) ; init x=1 ; @ delay=1": "x is 0 before the start",
    "x'=-delay(x,1)": "Without @ delay",
    "x'=0 ; par a=1 ; g(u)=atan(u)": "no formula uses them: a, g",
    "x'=0 ; bdry x-x'": r"\(bdry\) of line 2",
    "x'=0 ; set fast {x=2}": r"\(set\) of line 2",
    "x'=1 ; @ fold=x": "folded",
    "x'=1 ; @ meth=euler,dt=1": "no effect: meth, dt",
    "x'=a ; a=b ; b=1": "b is read before",
    "x'=1 ; global 1 heav(x-1)-.5 {x=0}": "line 2 jumps over 0",
}


@pytest.mark.parametrize("text", NOTES)
def test_what_differs_is_noted(text):
    assert re.search(NOTES[text], " ".join(read_ode(lines(text)).notes))


REFUSED = {
    "markov z 2": "markov",
    "table w w.tab": "table",
    "special k=conv(even,9,2,w,x)": "special",
    "volt u=t": "volterra",
    "y'=int{exp(-t)#x}": "Volterra",
    "0=x-1": "algebraic",
    "solve y=1": "solve",
    "export {x} {y}": "export",
    "#include other.ode": "include",
    "options my.opt": "options",
    "y'=besselj(1,x)": "besselj",
    "aux y=atan2(x,1)": "atan2",
    "y'=ran(1)": "ran",
    "y'=b": "'b' is not declared",
    "y'=2x": "write \\* to multiply",
    "y'=x&not(x)": "not",
    "y'=(x": "stops too early",
    "y'=1/0": "divides by zero",
    "y'=shift(x,5)": "past the last variable",
    "y'=sum(0,a)of(1)": "cannot depend on a",
    "y'=x*w*w": "wiener w",
    "y[1..2]'=w": "also drives y1",
    "y(t+1)=delay(x,1)": "in a map",
    "par b=1/2": "plain number",
    "par b=0,5": "decimals with a point",
    "par X=1": "already the variable of line 1",
    "par T=1": "in any letter case",
    "init y=1": "no equation",
    "global 0 x-1 {x=0}": "write 1 or -1",
    "global 1 x-1 {arret=1}": "arret",
    "@ dt=-1": "forwards",
    "k=k+1": "before it is defined",
    "f(u)=f(u) ; y'=f(1)": "calls itself",
    "f(u)=u*u*u*u ; y'=f(f(f(f(f(f(f(f(f(f(x))))))))))": "parts",
    "y'=sum(1,1e9)of(x)": "parts",
    "y[1..300]'=0": "301 variables",
    "y[1..999999]'=0": "shorter arrays",
    "y'=" + "(" * 40 + "x" + ")" * 40: "nested",
    "y'=x" + "^x" * 900: "nested",
    "y'=x" + "+x" * 3000: "characters",
    "%[1..3]": "ends with",
    "__import__('os').system('id')": "no statement",
}


@pytest.mark.parametrize("statement", REFUSED, ids=lambda text: text[:30])
def test_what_cannot_be_stated_is_refused_by_name_and_line(statement):
    with pytest.raises(pestpulse.InputError, match=f"^Line 4: .*{REFUSED[statement]}"):
        table_of(f"x'=1 ; par a=1 ; wiener w ; {statement}")


def test_it_is_told_from_what_the_editor_takes():
    assert is_ode(PREDATION)
    assert not is_ode("dx/dt = r x\np = 2 x\ni = 1..10 ring\nn = 3\nnoise(x) = x\ndone = 2")


def test_commands_and_functions_take_it_and_say_what_was_assumed(tmp_path, capsys):
    file = tmp_path / "Model.ODE"
    file.write_bytes(PREDATION.replace("\n", "\r\n").encode("utf-16"))
    assert cli.run(["simulate", str(file), "--set", "ET=3"]) == 0
    assert "N is taken as the pest" in capsys.readouterr().out
    assert "N is taken as the pest" in pestpulse.simulate(file).notes["imported"]
    with pytest.warns(AssumptionWarning, match="N is taken as the pest"):
        assert pestpulse.load(file) == pestpulse.load(table_of(PREDATION))


def mutated(text, chance):
    pieces = re.findall(r"\w+|.", text, re.DOTALL)
    strange = [*"()[]{}=,;'^<&|-!%@#\\\n ", "[j]", "[1..3]", "(0)", "(t+1)", "1e999", "t", "delay(", "sum(", "w", "é"]
    for _ in range(chance.randint(1, 4)):
        place = chance.randrange(len(pieces))
        pieces[place : place + chance.randint(0, 1)] = chance.choices(
            chance.choice([pieces, strange]), k=chance.randint(0, 2)
        )
    return "".join(pieces)


def test_a_damaged_file_opens_or_is_refused_in_one_line():
    chance = random.Random(32)
    texts = [PREDATION, *(lines(text) for text, _ in ENDS.values())]
    refusals = []
    for _ in range(400):
        try:
            pestpulse.load(read_ode(mutated(chance.choice(texts), chance)).table)
        except pestpulse.InputError as error:
            refusals.append(str(error))
    assert 100 < len(refusals) < 380
    assert all(re.fullmatch(r"(Line \d+: |The file has no equation).{10,300}", one) for one in refusals)


@pytest.mark.parametrize("seed", range(3))
def test_what_is_written_for_xppaut_is_read_back_whatever_the_case_and_the_spaces(seed):
    chance = random.Random(seed)

    def formula(depth):
        """(its text, its value)"""
        if depth == 0:
            value = chance.randint(1, 9) / 4
            return str(value), value
        (left, a), (right, b) = formula(depth - 1), formula(chance.randrange(depth))
        forms = {"({})+({})": a + b, "({})-({})": a - b, "-({})*({})": -a * b, "({})/(1+({})^2)": a / (1 + b * b)}
        forms |= {"max({},{})": max(a, b), "f({},{})": a - 2 * b, "if(({})<.123)then({})else(1)": b if a < 0.123 else 1}
        form = chance.choice(list(forms))
        return form.format(left, right), forms[form]

    for _ in range(30):
        text, value = formula(4)
        typed = "".join(chance.choice([one, one.upper(), f" {one}"]) for one in text)
        assert value_of(typed) == pytest.approx(value)
