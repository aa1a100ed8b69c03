"""Equilibria, limit cycles and two-parameter curves of a smooth ODE model, by AUTO-07p."""

import math
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import sympy

PERIOD = 11  # AUTO keeps PAR(11) to PAR(14) for itself
LEAST_DENSITY = 15
FIRST_PARAMETER = 16
MOST_STEPS = 5000
LONGEST_PERIOD = 100
MOST_VARIABLES = 6  # AUTO's table has no columns for more
KINDS = {1: "BP", 2: "LP", 3: "HB", 5: "LP", 6: "BP", 7: "PD", 8: "TR", -4: "UZ"}
CODIMENSION_TWO = {-21: "BT", -31: "BT", -22: "CP", -32: "GH", -23: "ZH", -33: "ZH", -55: "R1", -76: "R2"}
SOURCE = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  integer ndim, icp(*), ijac
  double precision u(ndim), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *)
  {rates}
  if (ijac == 0) return
  {by_variable}
  if (ijac == 1) return
  {by_parameter}
end
subroutine pvls(ndim, u, par)
  integer ndim
  double precision u(ndim), par(*)
  par({least}) = minval(u(1:{size}))
end
subroutine stpnt; end
subroutine bcnd; end
subroutine icnd; end
subroutine fopt; end
"""


@dataclass(frozen=True)
class Model:
    equations: dict
    parameters: dict
    start: dict
    """An equilibrium at `parameters`."""


@dataclass(frozen=True)
class Accuracy:
    tolerance: float = 1e-9
    intervals: int = 60
    step: float = 0.02
    """The largest, as a share of the range."""


@dataclass(frozen=True)
class Point:
    kind: str
    """AUTO's name for a special point, or empty."""
    values: tuple
    """Of the varied parameters."""
    state: tuple
    """Of a cycle, the maxima. AUTO reads them off its mesh, so they are good to only about 1e-4."""
    period: float | None
    stable: bool
    """Means nothing at or right beside a special point, or on a two-parameter curve."""
    restart: str = field(default="", repr=False, compare=False)


def _objects():
    return sorted(Path(os.environ.get("AUTO_DIR") or "/usr/lib/auto-07p").glob("lib/*.o"))


def is_installed():
    """Debian's auto-07p does not bring the compiler that it needs."""
    return bool(_objects() and shutil.which("gfortran"))


def _fortran(model):
    # Fortran ignores case, so the model's own names cannot be used.
    u = {name: sympy.Symbol(f"u({i})") for i, name in enumerate(model.equations, 1)}
    par = {name: sympy.Symbol(f"par({i})") for i, name in enumerate(model.parameters, FIRST_PARAMETER)}
    rates = [sympy.sympify(text, u | par, rational=True) for text in model.equations.values()]

    def code(formula):
        return sympy.fcode(formula, source_format="free", standard=95)

    def derivatives(array, symbols, first):
        pairs = [(i, rate, j, by) for i, rate in enumerate(rates, 1) for j, by in enumerate(symbols.values(), first)]
        return "\n".join(f"{array}({i}, {j}) = {code(rate.diff(by))}" for i, rate, j, by in pairs)

    return SOURCE.format(
        rates="\n".join(f"f({i}) = {code(rate)}" for i, rate in enumerate(rates, 1)),
        by_variable=derivatives("dfdu", u, 1),
        by_parameter=derivatives("dfdp", par, FIRST_PARAMETER),
        least=LEAST_DENSITY,
        size=len(u),
    )


@contextmanager
def compiled(model):
    """Gives a `Program`, which lasts as long as the block."""
    if len(model.equations) > MOST_VARIABLES:
        raise ValueError(f"AUTO lists at most {MOST_VARIABLES} variables")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.f90").write_text(_fortran(model))
        flags = ["-O2", "-fopenmp", "-ffree-line-length-none"]
        subprocess.run(["gfortran", *flags, folder / "model.f90", *_objects(), "-o", folder / "model"], check=True)
        yield Program(model, folder)


def special(points, kind):
    """The points of one kind in order, each once, however many branches pass through it."""
    found = []
    for point in points:
        if point.kind == kind and not any(_same(point, other) for other in found):
            found.append(point)
    return sorted(found, key=lambda point: point.values)


def _same(one, other):
    pairs = zip(one.values + one.state, other.values + other.state, strict=True)
    return all(math.isclose(a, b, rel_tol=1e-4, abs_tol=1e-6) for a, b in pairs)


def _is_feasible(point):
    return min(point.state) > -1e-6


def _restarts(text):
    """Splits fort.8 by label. A solution's heading says how many lines follow it."""
    lines, found = text.splitlines(keepends=True), {}
    while lines:
        heading = lines[0].split()
        length = 1 + int(heading[8])
        found[int(heading[3])] = "".join(lines[:length])
        lines = lines[length:]
    return found


class Program:
    """A branch is a list of points. `ranges` maps each varied parameter to its (low, high)."""

    def __init__(self, model, folder):
        self.model = model
        self.folder = folder
        self.index = {name: i for i, name in enumerate(model.parameters, FIRST_PARAMETER)}
        self.accuracy = Accuracy()
        self.seconds = 0.0  # spent in AUTO's executable, over all runs
        self.runs = 0

    def equilibria(self, ranges):
        """The branch through the start and all that cross it, without the points of negative density."""
        branches = [self._both_ways(ranges, None, IPS=1, ILP=1)]
        crossed = []
        for branch in branches:  # grows on the way
            for point in special(branch, "BP"):
                if not any(_same(point, other) for other in crossed):
                    crossed.append(point)
                    branches.append(self._both_ways(ranges, point, IPS=1, ILP=1, ISW=-1))
        return branches

    def cycles(self, hopf, ranges, at=(), longest=LONGEST_PERIOD):
        """Ends at the range's edge or at the period `longest`. The points `at` given values are of kind UZ.

        Near a homoclinic orbit the parameter stands still, and AUTO may take its rounding errors for folds.
        """
        (name,) = ranges
        wanted = {"UZR": {self.index[name]: list(at)}} if at else {}
        first, *rest = self._run(ranges, hopf, longest=longest, IPS=2, ILP=1, SP=["BP0"], **wanted)
        return [replace(first, kind="HB"), *rest]

    def curve(self, point, ranges):
        """Follows an HB, LP or PD point. The first of the two `ranges` is of the parameter that it was found in."""
        if point.period is None:
            # Beyond a Bogdanov-Takens point, the curve would go on as one of neutral saddles.
            stop = {"STOP": ["BT1"]} if point.kind == "HB" else {}
            return self._both_ways(ranges, point, IPS=1, ISW=2, **stop)
        # The first run only adds the null vector to the cycle.
        extended = self._run(ranges, point, IPS=2, ISW=2, ISP=0)[-1]
        return self._both_ways(ranges, extended, IPS=2, ISW=2, ISP=0)

    def _both_ways(self, ranges, start, **constants):
        back = self._run(ranges, start, direction=-1, **constants)
        forth = self._run(ranges, start, **constants)
        return [point for point in back[::-1] + forth[1:] if _is_feasible(point)]

    def _run(self, ranges, start, direction=1, longest=LONGEST_PERIOD, **constants):
        constants = self._constants(ranges, direction) | constants
        periodic = constants["IPS"] == 2
        if periodic:
            constants["ICP"].append(PERIOD)
            constants["UZSTOP"][PERIOD] = longest
        if start is None:
            constants["U"] = {i: self.model.start[name] for i, name in enumerate(self.model.equations, 1)}
            constants["PAR"] = {self.index[name]: value for name, value in self.model.parameters.items()}
        else:
            constants["IRS"] = int(start.restart.split(maxsplit=4)[3])
            (self.folder / "fort.3").write_text(start.restart)
        (self.folder / "fort.2").write_text("".join(f"{key} = {value}\n" for key, value in constants.items()))
        self._execute()
        return self._read(len(ranges), periodic)

    def _constants(self, ranges, direction):
        size = len(self.model.equations)
        scale = max(self.model.start.values())
        step, tolerance = self.accuracy.step, self.accuracy.tolerance
        bounds = {self.index[name]: list(ends) for name, ends in ranges.items()}
        return {
            **{"NDIM": size, "NPAR": FIRST_PARAMETER + len(self.index), "ICP": list(bounds), "JAC": 1},
            **{"IRS": 0, "ISW": 1, "ISP": 2, "ILP": 0, "MXBF": 0, "IID": 0, "IPLT": 0},
            **{"NTST": self.accuracy.intervals, "NCOL": 4, "IAD": 3, "NMX": MOST_STEPS, "NPR": MOST_STEPS},
            **{"EPSL": tolerance, "EPSU": tolerance, "EPSS": tolerance, "ITNW": 7, "NWTN": 3},
            **{"DS": direction * step / 10, "DSMIN": step * 1e-6, "DSMAX": step, "IADS": 1},
            # AUTO drops a special point in silence if it runs out of tries, and a sharp fold of cycles needs over 20.
            "ITMX": 100,
            # These weights make a step a share of the range, and of the start's largest density.
            "THL": {i: (high - low) ** -2 for i, (low, high) in bounds.items()} | {PERIOD: 0},
            "THU": dict.fromkeys(range(1, size + 1), scale**-2),
            # Well below 0, because a stop in the same step can hide the branch point at 0.
            "UZSTOP": bounds | {LEAST_DENSITY: -5 * step * scale},
        }

    def _execute(self):
        for name in ("fort.7", "fort.8"):
            (self.folder / name).write_text("")
        one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
        began = time.perf_counter()
        done = subprocess.run(self.folder / "model", cwd=self.folder, env=one_thread, capture_output=True, text=True)
        self.seconds += time.perf_counter() - began
        self.runs += 1
        if done.returncode or not (self.folder / "fort.8").stat().st_size:
            raise RuntimeError(f"AUTO failed: {done.stdout}{done.stderr}")

    def _read(self, varied, periodic):
        size = len(self.model.equations)
        restarts = _restarts((self.folder / "fort.8").read_text())
        points = []
        for row in map(str.split, (self.folder / "fort.7").read_text().splitlines()):
            if not row or row[0] == "0":
                continue
            count, code, label = map(int, row[1:4])
            first, _norm, *rest = map(float, row[4:])
            others = rest[size:]
            values = (first, *others[: varied - 1])
            # A branch that is cut short would pass for one with no more bifurcations.
            if (code < 0 and -code % 10 == 9) or abs(count) >= MOST_STEPS:
                raise RuntimeError(f"AUTO gave up at {values}, after {abs(count)} points")
            kind = (KINDS | CODIMENSION_TWO).get(code, "")
            period = others[varied - 1] if periodic else None
            points.append(Point(kind, values, tuple(rest[:size]), period, count < 0, restarts.get(label, "")))
        # AUTO calls a stop at the range's edge UZ too.
        if points[-1].kind == "UZ":
            points[-1] = replace(points[-1], kind="EP")
        return points
