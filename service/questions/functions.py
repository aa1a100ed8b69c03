"""What the functions that `pestpulse` exports share. An option left at None has the default that the page shows."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypeVar

from .asking import answer_and_write
from .options import Option
from .result import Result
from .view import View

Ranges = str | Sequence[str] | Mapping[str, Sequence[float | date | str]] | None
Texts = str | Sequence[str] | Mapping[str, Any] | None
Names = str | Sequence[str] | None
Degrees = Literal["auto", "C", "F", "tenths-of-C"]
Function = TypeVar("Function", bound=Callable[..., Any])
_COMMON = {
    "scenario": "a file's path, a model's or an example's id, a link, a dictionary, or what `load` returned",
    "set": 'values to change first: parameters, "t_end", "begins", "start.NAME" or "costs.PART"',
    "weather": "a station's table of daily weather, as a path or a DataFrame; or a list of them, to be joined",
    "degrees": "the scale of its temperatures",
    "weather_column": 'its columns, where they are not clear, such as {"tmin": "Lo", "tmax": "Hi"}',
    "weather_missing": 'its codes for a missing value, or "none"',
    "out": "the file to write; for a result, its `table` as CSV",
    "cache": "whether to read and keep results on disk",
    "threads": "how many to use; by default one for each core",
    "scheduler": "the address of a Dask cluster to run on",
    "view": 'the name of a plot, such as "time-series" or "diagram"',
    "width": "in journal columns; not for Plotly",
    "style": "in colour, or in black and white",
    "marker": "whether to mark the present value, as the page does",
    "limits": 'a zoom, such as {"x": (0, 10)}; the vertical axes are y, y2, y3... from the top down',
    "ax": "matplotlib's axes to draw into: one, which is divided if need be, or one for each panel",
    "options": "those of that plot's analysis, which `PlotOptions` lists",
    "save": "a TOML or JSON file to write the scenario to",
    "data": "the counts, as a path, bytes, a DataFrame or a dictionary of columns",
}
_RANGE = '; a range is "q=0.1:30:200" or {"q": (0.1, 30, 200)}, and its count may be left out'
FUNCTIONS: dict[str, Callable[..., Result]] = {}
"""Those of the views, by name."""


def documented(options: Sequence[Option] = ()) -> Callable[[Function], Function]:
    """Adds the arguments to the docstring, in the words of the page and of --help."""
    said = {one.name: one.label + _RANGE * (one.kind in ("axis", "axes")) for one in options} | _COMMON

    def decorate(function: Function) -> Function:
        lines = [f"        {name}: {said[name]}" for name in function.__annotations__ if name in said]
        function.__doc__ = "\n".join([(function.__doc__ or "").rstrip(), "", "    Arguments:", *lines])
        return function

    return decorate


def exported(view: View) -> Callable[[Function], Function]:
    """Makes it `pestpulse`'s function for this view."""

    def decorate(function: Function) -> Function:
        FUNCTIONS[function.__name__] = function
        return documented(view.options)(function)

    return decorate


def ask(view: View, arguments: Mapping[str, Any]) -> Result:
    options = dict(arguments)
    return Result(answer_and_write(view, options.pop("scenario", None), **options))
