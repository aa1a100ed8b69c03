"""The five papers' systems, each typed in its authors' manner, give the built-in models' numbers."""

import pytest

import pestpulse

EXTRA_FOOD = r"""
\begin{equation}
\left\{ \begin{array}{l}
\frac{dx}{dt} = rx \left(1 - \frac{x}{K}\right) - \frac{\gamma x^p y}{q + x^p + a\eta A} \\
\frac{dy}{dt} = \frac{\nu\gamma (x^p + \eta A)y}{q + x^p + a\eta A} - dy \\
\Delta x = -\kappa_1 x(t) \\
\Delta y = -\kappa_2 y(t) + \delta
\end{array} \right\} \begin{array}{l} t \neq j\tau, \\ t = j\tau. \end{array} \quad (2.2)
\end{equation}
"""
SATURATING_PULSE = r"""
$$\begin{cases}
\frac{dx}{dt} = (r_1 - bx(t) - \frac{\alpha y(t)}{a_1 + a_2 x(t) + a_3 y(t)})x(t), & t \neq nT, \\
\frac{dy}{dt} = (r_2 - \frac{\beta y(t)}{x(t) + k})y(t), & t \neq nT, \\
x(t^+) = (1 - \frac{\delta x(t)}{x(t) + h})x(t), & t = nT, \\
y(t^+) = qy(t) + \frac{w_1 x(t)}{1 + \theta x(t)} + w_2, & t = nT,
\end{cases}$$
"""
MULTI_PULSE = r"""
\documentclass{article}
\newcommand{\dd}{\mathrm{d}}
\newcommand{\ddt}[1]{\dfrac{\dd #1}{\dd t}}
\begin{document}
\begin{equation}\label{eq:52}
\left\{\begin{aligned}
&\left.\begin{aligned}
  \ddt{y(t)} &= -Dy(t) + \beta\varphi(x(t))y(t), \\  % the enemy comes first
  \ddt{x(t)} &= ax(t)\Bigl(1 - \frac{x(t)}{K}\Bigr) \\
             &\quad - \alpha\varphi(x(t))y(t),
\end{aligned}\right\} && t \neq nT,\ t \neq nT + \tfrac{j}{m+1}T, \\[2mm]
&\left.\begin{aligned}
  y(t^+) &= (1 - p_N)y(t), \\ x(t^+) &= (1 - p_P)x(t),
\end{aligned}\right\} && t = nT, \\[2mm]
&\left.\begin{aligned}
  y(t^+) &= (1 + p_M)y(t) + q, \\ x(t^+) &= x(t),
\end{aligned}\right\} && t = nT + \tfrac{j}{m+1}T,\ 1 \leq j \leq m,
\end{aligned}\right.
\end{equation}
where $\varphi(u) = \frac{u}{b+u}$, and $0 < p_N < p_P < 1$.
\end{document}
"""
ECONOMIC_THRESHOLD = r"""
\[ \left\{ {\begin{array}{*{20}{l}}
{\left. \begin{array}{l}
x'(t) = x(t) - {x^2}(t) - \frac{{x(t)y(t)}}{{{\alpha _1}y(t) + x(t)}},\\
y'(t) = {\alpha _2}\beta y(t) - \frac{{\beta {y^2}(t)}}{{x(t)}},
\end{array} \right\}}&{x(t) < \xi ,}\\
{\left. \begin{array}{l}
\Delta x(t) =  - p(x)x(t),\\
\Delta y(t) =  - q(x)y(t) + \tau (x),
\end{array} \right\}}&{x(t) = \xi .}
\end{array}} \right. \]
"""
INTERVAL_CONTROL = r"""
\begin{eqnarray}
\left\{\begin{array}{ll}
\left.\begin{array}{l}
\frac{{\rm d}x(t)}{{\rm d}t} = x(t) \left[ r - \frac{rx(t)}{K} - by(t) \right] \\
\frac{{\rm d}y(t)}{{\rm d}t} = y(t) [\varrho bx(t) - d]
\end{array}\right\}
  & \begin{array}{l} x < ET_1 \\ \mbox{or } x \in [ET_1, ET_2), y > \overline{y}_x^{\lambda} \end{array} \\
\left.\begin{array}{l} \Delta x = 0 \\ \Delta y = \alpha(x(t)) \end{array}\right\}
  & x \in [ET_1, ET_2), 0 < y \le \overline{y}_x^{\lambda} \\
\left.\begin{array}{l} \Delta x = -px(t) \\ \Delta y = -qy(t) \end{array}\right\}
  & x = ET_2, 0 < y \le \overline{y}_x^{\overline{\lambda}}
\end{array}\right.
\end{eqnarray}
"""
PAPERS = {
    "extra-food": EXTRA_FOOD,
    "saturating-pulse": SATURATING_PULSE,
    "multi-pulse": MULTI_PULSE,
    "economic-threshold": ECONOMIC_THRESHOLD,
    "interval-control": INTERVAL_CONTROL,
}


@pytest.mark.filterwarnings("ignore::pestpulse.service.files.imported.AssumptionWarning")
@pytest.mark.thorough(one_in=3)
@pytest.mark.parametrize("model", PAPERS)
def test_a_papers_system_gives_the_built_in_models_numbers(model, tmp_path):
    path = tmp_path / "paper.tex"
    path.write_text(PAPERS[model])
    built_in = pestpulse.load({"model": model}, set={"start.pest": 0.1} if model == "multi-pulse" else {})
    given = built_in.to_dict()
    values = {name: given["parameters"][name] for name in pestpulse.load(path).to_dict()["parameters"]}
    values |= {"start.x": given["start"]["pest"], "start.y": given["start"]["enemy"], "t_end": given["t_end"]}
    read, expected = pestpulse.simulate(path, set=values), pestpulse.simulate(built_in)
    assert len(expected["events"]) > 3
    assert [one["t"] for one in read["events"]] == pytest.approx([one["t"] for one in expected["events"]], rel=1e-7)
    assert read["final"]["state"] == pytest.approx(expected["final"]["state"], rel=1e-6)
