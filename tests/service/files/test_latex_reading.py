"""LaTeX as authors type it: what it is read as, what is said to be assumed, and what is refused."""

import pytest

import pestpulse
from pestpulse.engine.errors import InputError
from pestpulse.service.files.latex.system import is_latex, read_latex
from pestpulse.service.files.latex.values import values_for

GROWTH = {"x": "r*x"}
HALVED = {"every": "T", "set": {"x": "x - p*x"}}


def table(source):
    return read_latex(source).table


@pytest.mark.parametrize(
    "left",
    [
        r"\frac{dx}{dt}",
        r"\dfrac{\mathrm{d}x(t)}{\mathrm{d}t}",
        r"\frac{{\rm d}x}{{\rm d}t}",
        r"\frac{\text{d}\,x}{\text{d}t}",
        r"\frac{\mathrm{dx}}{\mathrm{dt}}",
        r"\frac{d}{dt}x(t)",
        r"\frac{dx}{dt}(t)",
        r"\frac{{dx\left( t \right)}}{{dt}}",
        r"{dx \over dt}",
        r"\dv{x}{t}",
        r"\frac{\dd x}{\dd t}",
        r"\displaystyle dx(t)/dt",
        r"\dot x",
        r"\dot{x}(t)",
        r"x'(t)",
        r"x^{\prime}",
    ],
)
def test_derivatives(left):
    assert table(f"{left} = rx(t)")["equations"] == GROWTH


@pytest.mark.parametrize(
    ("typed", "formula"),
    [
        (r"\beta xy - a(x+y)", "beta*x*y - a*(x + y)"),
        (r"d_{1}x + d_2 y + p_N + \mu_{\max} + N^* + \bar h", "d1*x + d2*y + pN + mu_max + N_star + h_bar"),
        (r"be^{-d\tau}x(t-\tau) - x^2(t) + x(1-x)", "b*exp(-d*tau)*x(t - tau) - x^2 + x*(1 - x)"),
        (r"\frac{dx}{b+x} - \frac12 x", "d*x/(b + x) - 1/2*x"),
        (r"\exp\left\{-x\right\} + \max\{x, 0\} + \sin 2\pi t", "exp(-x) + max(x, 0) + sin(2*pi*t)"),
        (r"\sqrt[3]{x}\,|x - |y|| + \sin^2(t)", "x^(1/3)*abs(x - abs(y)) + sin(t)^2"),
        (r"1.5\times 10^{-3}x - 30\% y", "1.5e-3*x - 30/100*y"),
        (r"a \\ &\quad - x\bigl(1 \\ & - y\bigr)", "a - x*(1 - y)"),
        (r"\exp\left\{a \right. \\ \left. + b\right\}", "exp(a + b)"),
        (r"\int_{t-\tau}^t x(s)\,ds", "integral(x, tau)"),
        (r"\begin{cases} 0, & x < ET, \\ -qx, & \text{otherwise.} \end{cases}", "if(x < ET, 0, -q*x)"),
        (r"f(x) - f(2y), \quad f(u) = \frac{u}{1+u}", "x/(1 + x) - 2*y/(1 + 2*y)"),
        ("αx − β₁y²", "alpha*x - beta1*y^2"),
    ],
)
def test_formulas(typed, formula):
    assert table(rf"\dot y = -y \\ \dot x = {typed}")["equations"]["x"] == formula


@pytest.mark.parametrize(
    "source",
    [
        r"\begin{cases} \dot x = rx, & t \ne nT, \\ \Delta x = -px, & t = nT. \end{cases}",
        r"\begin{align*} \dot x &= rx && \text{if $t \not= k T$} \\ \Delta x &= -px && \text{if } t = kT \end{align*}",
        r"\begin{eqnarray} \dot x & = & rx \nonumber \\ \Delta x(nT) & = & -px(nT) \label{a} \end{eqnarray}",
        r"\[\dot x = rx~~~t\neq nT,~n\in N,\\ \triangle x(t)=-px(t),~t=nT,~n\in \mathbb{Z}_+. \eqno(2.1)\]",
        r"\dot x = rx, \quad x((n+1)T^+) = x - px((n+1)T)",
        r"\dot x = rx \\ x(t^+) - x(t) = -px(t), t = nT",
        r"\dot x = rx \\ \Delta x = x(t^+) - x(t) = -px(t), t = nT",
        r"\frac{d x}{\mathrm{~d} t}=r x, t \neq n T \\ \Delta x=-p x\left(t\right), t=n T",
        r"\dot x = rx \quad (t \ne nT) \\ \Delta x = -px, t = nT\ (n = 1, 2, \cdots)",
        r"\dot x = rx, \quad t \ne nT; \qquad \Delta x = -px, \quad t = T, 2T, \dots",
        r"\dot x = rx \\ \Delta x = -px, t = nT, n \in \mathbb{N} = \{1, 2, \ldots\}",
        r"\dot x = rx, \quad \Delta x|_{t=nT} = -px",
        r"\begin{numcases}{} \dot x = rx, & $t \neq nT$ \\ x(t^+) = x(t^-) - px(t^-), & $t = nT$ \end{numcases}",
        r"\dot x = rx, \ t \in (nT, (n+1)T] \\ x \mapsto x - px \\ t = nT,\ n = 1, 2, \ldots",
        "% \\dot x = 2\n\\dot x = rx\n\\Delta x = -px \\text{ at } t = nT",
    ],
)
def test_layouts(source):
    assert (table(source)["equations"], table(source)["rules"]) == (GROWTH, [HALVED])


@pytest.mark.parametrize(
    ("condition", "keys"),
    [
        ("t = (n+l-1)T", {"every": "T", "at": "l"}),
        (r"t = (n+l)T,\ 0 < l < 1", {"every": "T", "at": "l"}),
        ("t = (n-1)T + lT", {"every": "T", "at": "l"}),
        ("t = (n-l)T", {"every": "T", "at": "1 - l"}),
        ("t = (2n-1)T", {"every": "2*T", "at": "0.5"}),
        (r"t = nT + \tau", {"every": "T", "first": "tau"}),
        (r"t = nT, n = 0, 1, 2, \ldots", {"every": "T", "first": "0"}),
        (r"t = nT, n = 0, 1, \ldots \\ x(0^+) = 2", {"every": "T"}),
        (r"t = 30 + 7n, n = 0, \ldots, 4", {"every": "7", "first": "30", "until": "61.5"}),
        (r"t \in \{10, 25\}", {"on": ["10", "25"]}),
        (r"t = nT \text{ and } x \geq ET", {"every": "T", "when": "x >= ET"}),
        ("x(t) = ET", {"when": "x >= ET"}),
        (r"N = h \\ N = x + y", {"when": "N >= h"}),
        ("x = E T", {"when": "x >= ET"}),
        ("y = h", {"upon": "y >= h"}),
    ],
)
def test_conditions(condition, keys):
    (rule,) = table(rf"\dot x = rx \\ \dot y = x \\ \Delta x = -px, & {condition}")["rules"]
    assert rule == keys | {"set": HALVED["set"]}


def test_a_level_is_reached_from_the_side_of_the_flow():
    assert table(r"\dot x = -x, x > h \\ x^+ = 2x, x = h")["rules"][0]["when"] == "x <= h"
    assert table(r"\dot x = -x \\ \Delta x = q, x = h")["rules"][0]["when"] == "x <= h"


@pytest.mark.parametrize("is_first", [True, False])
def test_one_condition_stands_for_several_lines(is_first):
    lines = (r"\Delta x = 1 {0} \\ \Delta y = x {1}", r"\Delta x = 3 {0} \\ \Delta y = 4 {1}")
    marks = [(mark, "") if is_first else ("", mark) for mark in ("& t = nT", "& t = nS")]
    pulses = r" \\ ".join(line.format(*mark) for line, mark in zip(lines, marks, strict=True))
    assert table(rf"\dot x = 0 \\ \dot y = 0 \\ {pulses}")["rules"] == [
        {"every": "T", "set": {"x": "x + 1", "y": "y + x"}},
        {"every": "S", "set": {"x": "x + 3", "y": "y + 4"}},
    ]


def test_generations_noise_switches_families_and_the_past():
    assert table(r"H_{t+1} = H_t e^{-aP_t}, \quad P(t+1) = cH(t)")["next"] == {"H": "H*exp(-a*P)", "P": "c*H"}
    noisy = table(r"dx = x\left[(r - x)\,dt + \sigma\,dB_1(t)\right]")
    assert (noisy["equations"], noisy["noise"]) == ({"x": "x*(r - x)"}, {"x": "x*sigma"})
    seasons = table(r"\dot x = -x, t \in (nT, (n+l)T] \\ \dot x = r, t \in ((n+l)T, (n+1)T]")
    assert seasons["equations"] == {"x": "if(mod(t, T) < T*l, -x, r)"}
    chain = table(r"\dot x_1 = 1 \\ \dot x_i = x_{i-1} - \sum_{j=1}^n x_j, i = 2, \dots, n \\ n = 4")
    assert (chain["equations"]["x[i]"], chain["indices"]) == ("x[i - 1] - sum(x[i])", {"i": {"count": 4}})
    assert table(r"\dot x = -x(t-1) \\ x(\theta) = 2\theta, \theta \in [-1, 0]")["past"] == {"x": "2*t"}


def test_values_come_from_the_display_a_table_and_the_text_and_are_otherwise_1():
    read = read_latex(r"""
        \section{Model} \[ \dot y = ry(1 - y/K) - aby + c, \quad \dot x = y, \quad y(0) = 2 \]
        where $r = 1.5 \times 10^{-2}$ and $x_0 = 3$. We try $a = 1$ and $a = 2$.
        \section{Runs} \begin{tabular}{lll} Symbol & Value & Unit \\ \hline $K$ & 10 & aphids \\ $b$ & 1--5 & \\
        \end{tabular} \[ c = 4 \]""")
    assert list(read.table["equations"]) == ["y", "x"]
    assert read.table["parameters"] == {"r": 0.015, "K": {"value": 10, "unit": "aphids"}, "a": 1, "b": 1, "c": 4}
    assert read.table["start"] == {"x": 3, "y": 2}
    assert "The source has no value for a, b. Each is 1 until it is set." in read.notes


@pytest.mark.parametrize(
    ("source", "note"),
    [
        (r"\dot x = a(x + 1)", "a(…) is a*(…)"),
        (r"\dot x = \beta x", "Each is 1 until it is set"),
        (r"\dot x = \beta xy \\ \dot y = 1", "xy is x*y"),
        (r"\dot x = heat \cdot x", r"\mathrm{heat}"),
        (r"\[\dot x = x\] with $\Delta x = 1$ at $t = nT$", "text on line 1 is not read"),
        (r"\dot x = \pi - x", "π is the number"),
        (r"\dot x = ex e^{-x}", "e is the exponential function"),
        (r"\dot x = x \\ \Delta x = -1, x = ET", "ET is one name"),
        (r"\dot x = x \\ \Delta x = -1, t = (n+l-1)T", "begin at t = l*T"),
        (r"\dot x = x, t \ne nT, t \ne (n+l)T \\ \Delta x = -1, t = nT", "is one missing?"),
    ],
)
def test_what_is_assumed_is_said(source, note):
    assert note in " ".join(read_latex(source).notes)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (r"\dot y = \tan x", r"\tan is not known"),
        (r"\ddot y = x", "Only first derivatives"),
        (r"\frac{dy}{d\tau} = x", "with t for the time"),
        (r"\dot y = x/K y", "two ways"),
        (r"\dot y = beta x", r"write \beta"),
        (r"\dot y = 0,5x", "decimals with a point"),
        (r"\dot y = d_12 y", "put braces"),
        (r"\dot y = \phi + \varphi", "Both shapes"),
        (r"\dot y = \varphi(x) y", "phi(x) is not defined"),
        (r"\dot y = r(t) y", "r(t) is not defined"),
        (r"\dot y = x(nT)", "cannot be read at this time"),
        (r"\dot y = (1 - x", "never closed"),
        (r"\dot y = ax^2(t) (3)", "equation's number"),
        (r"\dot y = x \quad y", "no equation that can be read"),
        (r"\dot y = x, & x < h", "What happens where"),
        (r"\dot y = x, & t \ne nT", "No pulse is given"),
        (r"\dot x = 2", "second equation"),
        (r"\Delta x = 1", "When does this hold"),
        (r"\Delta y = 1, t = nT", "y has no equation"),
        (r"\Delta x = p_n, t = nT", "changes from one time to the next"),
        (r"\Delta x = 1, t = \tau_k", "not given"),
        (r"\Delta x = 1, t = n^2 T", "not evenly spaced"),
        (r"\Delta x = 1, t = nT, t \ne 3nT", "cannot leave out"),
        (r"u = 1, x > h", "A definition has no condition"),
        (r"dy = y\,dW \\ dz = z\,dW", "independent"),
        (r"y_{n+1} = y_{n-1}", "present generation"),
        (r"\dot y = " + "(" * 40 + "x" + ")" * 40, "nested more than 30"),
        (r"\dot y = " + "{" * 500 + "x" + "}" * 500, "nested too deeply"),
        (r"\dot y = " + "x + " * 400 + "x", "the limit is 1000"),
        (r"\dot y = f(x), f(u) = f(u) + f(u)", "nested more than 30"),
    ],
    ids=lambda text: text[:30],
)
def test_what_cannot_be_read_is_refused_at_its_line(line, cause):
    with pytest.raises(InputError) as refusal:
        read_latex(f"\\begin{{cases}}\n\\dot x = rx \\\\\n{line}\n\\end{{cases}}")
    assert cause in str(refusal.value)
    assert refusal.value.field == "line.3"


def test_a_system_that_is_not_defined_at_1_still_opens():
    read = read_latex(r"\dot x = \frac{x}{1 - p} + \frac{1}{a - p}")
    assert pestpulse.load(read.table).to_dict()["parameters"] == {"p": 0.5, "a": 0.498}
    assert "near 0.5" in read.notes[-1]


def test_a_macro_cannot_expand_without_end():
    with pytest.raises(InputError, match="expands too far"):
        read_latex(r"\def\a{\a\a} \[ \dot x = \a \]")


@pytest.mark.parametrize(
    "text",
    [
        "d_1 = 0.25, p_max = 2e-3, beta = 1/4; x(0) = 3",
        r"$d_{1}=0.25$, $p_{\max}=2\times10^{-3}$ and $\beta=\frac{1}{4}$, with $x_0 = 3$.",
        r"d_1 = 0.25,\ p_{max} = 0.002,\quad \beta = \frac14 \\ x(0^+) = 3",
    ],
)
def test_a_line_of_values_finds_the_scenarios_own_names(text):
    given = {"equations": {"x": "d_1 - p_max*x^beta"}, "start": {"x": 1}}
    scenario = pestpulse.load(given | {"parameters": {"d_1": 1, "p_max": 1, "beta": 1}})
    assert values_for(scenario, text) == ({"d_1": 0.25, "p_max": 0.002, "beta": "1/4", "start.x": 3}, [])


def test_a_stray_command_does_not_turn_typed_equations_into_latex():
    assert not is_latex("dx/dt = r*x - \\beta*x")
    assert is_latex("x' = rx - \\beta x^*")
