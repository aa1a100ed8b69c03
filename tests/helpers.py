import contextlib
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

import pestpulse
from pestpulse.engine.runs import kernel_call, run_options
from pestpulse.engine.solver.entries import interpolate
from pestpulse.engine.solver.memory import records
from pestpulse.engine.solver.memory.limits import DEGREE
from pestpulse.pages.shell.tabs import panes_on
from pestpulse.service.files import documents
from pestpulse.service.files.scenario import case_of
from pestpulse.service.views.index import VIEWS

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "pestpulse"]
COMMANDS = [view.id for view in VIEWS.values() if view.command]
TABS = [tab.name for tab in panes_on("model")]
HOSTILE = '=1+1 <b>$x^2$</b> "../%{y}" <script>alert(1)</script>'
# A preset of each model that ends on a cycle.
CYCLES = {
    "extra-food": "fig-4",
    "saturating-pulse": "fig-2",
    "multi-pulse": "fig-8",
    "economic-threshold": "table-1",
    "interval-control": "fig-12",
}


def scenario(model, preset=None, **values):
    values = {name.replace("start_", "start."): value for name, value in values.items()}
    return pestpulse.load({"model": model, "preset": preset}, set=values)


def reopened(document):
    files = [
        documents.document_from(documents.table_in(write(document).encode()))
        for write in (documents.as_toml, documents.as_json)
    ]
    return [*files, documents.load(f"http://localhost/{documents.link(document)}")]


def case(model, preset=None, **values):
    return case_of(scenario(model, preset, **values))


def custom(pest, enemy, control=None, start=(1, 1), t_end=10, **parameters):
    table = {"model": "custom", "ecology": {"pest": pest, "enemy": enemy}, "control": control, "t_end": t_end}
    return pestpulse.load(table | {"start": {"pest": start[0], "enemy": start[1]}, "parameters": parameters})


def typed(equations, start, rules=(), t_end=10, **parameters):
    table = {"equations": equations, "start": start, "rules": list(rules), "t_end": t_end, "parameters": parameters}
    return pestpulse.load(table)


def order_of(one, exact, steps):
    """Of the first variable's error at the horizon, between two lengths that the steps are held to."""
    errors = []
    for step in steps:
        call = kernel_call.KernelCall(one, {}, 1, 0, 1, run_options.Run(sampling=one.t_end, tolerance=1e-3))
        call.arrays["frames"]["step_cap"] = step
        errors.append(abs(call().final.density[0, 0] / exact - 1))
    return np.log(errors[0] / errors[1]) / np.log(steps[0] / steps[1])


def interpolated(one, time, lengths, from_tape=False):
    """The interpolant's coefficients [variable, n, step], for steps of these lengths from the case's start."""
    size = len(one.start)
    nodes = np.zeros((len(lengths), records.NODE_VARIABLES + records.NODE_ROWS * size))
    nodes[:, records.NODE_TIME] = time
    nodes[:, records.NODE_STEP] = lengths
    nodes[:, [records.NODE_UNUSUAL, records.NODE_CAREFUL]] = from_tape
    nodes[:, records.NODE_VARIABLES :][:, :size] = one.start
    nodes[:, -size:] = 1.0  # the scale that the rates see
    call = kernel_call.KernelCall(one, {}, 1, 0, 0, run_options.USUAL)
    powers = np.empty((size, DEGREE, len(lengths)))
    interpolate(call.workspace, call.program.programs, call.calls, 0, nodes, powers)
    return powers


def command(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


@contextlib.contextmanager
def served(*flags, port=0):
    """A real server on loopback. Yields its address and its process."""
    arguments = [*COMMAND, "serve", "--no-browser", "--port", str(port), *flags]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0], process
        finally:
            process.kill()


def distances(places, line):
    """From each place to the straight pieces of a line of points."""
    starts, chords = line[:-1], np.diff(line, axis=0)
    along = ((places[:, None] - starts) * chords).sum(2) / np.maximum((chords**2).sum(1), 1e-300)
    return np.linalg.norm(starts + np.clip(along, 0, 1)[..., None] * chords - places[:, None], axis=2).min(1)
