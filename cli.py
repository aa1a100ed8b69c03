"""The `pestpulse` command. The views say which commands there are, and their options are the flags.

Imports take longer than most commands' work, so what only some of them need is imported where it is used.
"""

import argparse
import contextlib
import json
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .service.catalogue import InputError
from .service.console.progress import Progress, announce_compiling, watched
from .service.console.spelling import SPELL_OUT, as_printed
from .service.files.comparison import Comparison
from .service.files.documents import Document
from .service.questions.asking import Opener, answer_and_write, gather
from .service.questions.options import Option, settings
from .service.questions.view import Command, View, with_notes
from .service.report import Cell, Report, Table
from .service.tables.station.asked import DEGREES, HowToReadWeather
from .service.views.by_file import view_in_own_file

_FILE = "a file (also .ode or .tex), an id or a link"
_SHAPES = {
    "axis": "NAME=LO:HI[:N]",
    "axes": "NAME=LO:HI[:N]",
    "sizes": "NAME=SIZE",
    "limits": "NAME=VALUE",
    "values": "NAME=A,B",
    "names": "A,B",
    "integer": "N",
}


class _Once(argparse.Action):
    """A second value would silently take the place of the first."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if self.dest in parser.given and values != getattr(namespace, self.dest):
            parser.error(f"{option_string} takes one value, and is given twice: remove one")
        parser.given.add(self.dest)
        setattr(namespace, self.dest, values)


class _Joined(argparse.Action):
    """For a list with commas. Each further flag adds to it."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        setattr(namespace, self.dest, ",".join(filter(None, (getattr(namespace, self.dest), values))))


class _Parser(argparse.ArgumentParser):
    def __init__(self, **more: Any) -> None:
        super().__init__(**more)
        self.given: set[str] = set()
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _add_option(parser: argparse.ArgumentParser, option: Option) -> None:
    flag = option.name.replace("_", "-")
    about = option.label
    if option.kind == "flag":
        parser.add_argument(f"--{flag}", action=argparse.BooleanOptionalAction, help=about)
        return
    if isinstance(option.default, int | str) and option.default != "":
        about += f" (default {option.default})"
    listed = option.kind == "choice" and not callable(option.choices)
    shape = "|".join(option.choices_for(None)) if listed else _SHAPES.get(option.kind, "VALUE")
    is_list = option.kind in ("names", "columns")
    action = "append" if option.kind in ("axes", "sizes", "limits", "texts") else _Joined if is_list else _Once
    parser.add_argument(f"--{flag}", action=action, metavar=shape, help=about)


def _command(commands: Any, name: str, about: str, files: str | None) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=about.replace("%", "%%"), description=about, allow_abbrev=False)
    if files:
        parser.add_argument("files", nargs=1 if files == "one" else "+", metavar="FILE", help=_FILE)
        parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="change a value first")
        several: dict[str, Any] = {"action": "append", "default": []}
        parser.add_argument(
            "--weather", **several, metavar="FILE", help="daily weather from a station; several files are joined"
        )
        parser.add_argument("--degrees", default="auto", metavar="|".join(DEGREES), help="of those files")
        parser.add_argument(
            "--weather-column", **several, metavar="NAME=HEADING", help="date, tmin, tmax, temp, rain..."
        )
        parser.add_argument(
            "--weather-missing", **several, metavar="CODE", help="its code for a missing value, or none"
        )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--no-cache", dest="cache", action="store_false", help="neither read nor keep cached results")
    return parser


def _view_command(commands: Any, view: View, command: Command) -> None:
    files = "several" if view.takes is Comparison else "one" if view.takes else None
    parser = _command(commands, view.id, view.about, files)
    if view.takes is Comparison:
        parser.add_argument(
            "--fitted", metavar="FILE", help="give every strategy the values and draws of this saved fit"
        )
        parser.add_argument("--injury", metavar="LEVEL", help="the pest density above which harm is counted")
    for option in view.options:
        if option.flag == "always":
            _add_option(parser, option)
        elif option.kind == "file":
            parser.add_argument(option.name, metavar="DATA", help=f"{option.label.lower()} as CSV, TSV or xlsx")
        elif option.flag == "argument":
            parser.add_argument(option.name, nargs="?", metavar=option.name.upper(), help=option.label)
    if command.saves:
        flag, about = command.saves
        parser.add_argument(f"--{flag}", dest="save", metavar="TOML", help=about)
    if command.table:
        parser.add_argument("--out", metavar="CSV", help=f"write {command.table}")
    parser.set_defaults(asked=view)
    if command.many_runs:
        parser.add_argument("--threads", metavar="N", help="default: one per core")
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def build_parser(plot_name: str | None = None) -> argparse.ArgumentParser:
    from .service.exports.plots import STYLES
    from .service.exports.version import VERSION
    from .service.views.index import PLOTS, VIEWS, view_named

    plotted = view_named(plot_name, PLOTS) if plot_name else None
    parser = _Parser(prog="pestpulse", description="Pest and natural-enemy models under pulsed control.")
    parser.add_argument("--version", action="version", version=f"pestpulse {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    serve = commands.add_parser("serve", help="Open the dashboard. This is the default command.")
    serve.add_argument("--host", default="127.0.0.1", help="default 127.0.0.1: this machine only")
    serve.add_argument("--port", type=int, default=8050, help="default 8050")
    serve.add_argument("--no-browser", dest="browser", action="store_false", help="do not open a browser")
    serve.add_argument("--url-prefix", default="/", metavar="PATH", help="serve below this path")
    serve.add_argument("--allow-compile", action="store_true", help="compile users' models also on a public address")
    for view in VIEWS.values():
        if view.command:
            _view_command(commands, view, view.command)
    plot = _command(commands, "plot", "Write one plot. With --view, --help lists that plot's options too.", "several")
    plot.add_argument("--view", required=True, help=", ".join(PLOTS))
    plot.add_argument("--out", required=True, metavar="F", help="ends in .png, .svg, .pdf, .eps, .tiff or .csv")
    plot.add_argument("--width", default="double", metavar="single|double", help="journal columns")
    plot.add_argument("--style", default="colour", metavar="|".join(STYLES), help="default colour")
    plot.add_argument("--marker", action="store_true", help="mark the present value, as the page does")
    plot.add_argument("--limits", action="append", metavar="AXIS=LO:HI", help="zoom: x, y, or y2... for lower panels")
    for option in plotted.options if plotted else ():
        if option.flag != "never":
            _add_option(plot, option)
    report = _command(commands, "report", "Write one HTML report that opens offline.", "several")
    report.add_argument("--out", required=True, metavar="HTML")
    report.add_argument("--text", metavar="FILE", help="begin with the paragraphs of this plain text file")
    latex = _command(commands, "latex", "Write the system, its parameters and its threshold as LaTeX.", "one")
    latex.add_argument("--out", required=True, metavar="TEX")
    script = _command(commands, "script", "Write the run as a Python script that needs only SciPy.", "one")
    script.add_argument("--out", required=True, metavar="PY")
    return parser


def _parse(arguments: list[str]) -> dict[str, Any]:
    if not arguments or (arguments[0].startswith("--") and arguments[0] not in ("--help", "--version")):
        arguments = ["serve", *arguments]
    if (view := view_in_own_file(arguments[0])) and view.command:
        parser = _Parser(prog="pestpulse")
        _view_command(parser.add_subparsers(dest="command"), view, view.command)
        return vars(parser.parse_args(arguments))
    early = _Parser(add_help=False, allow_abbrev=False)
    early.add_argument("--view")
    name = early.parse_known_args(arguments)[0].view
    return vars(build_parser(name).parse_args(arguments))


def _table_text(table: Table) -> str:
    rows = [table.header, *([cell.text if isinstance(cell, Cell) else cell for cell in row] for row in table.rows)]
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    rows = [[as_printed(text, encoding) for text in row] for row in rows]  # before the columns are measured
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join([f"\n{table.title}", *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)])


def _as_text(report: Report) -> str:
    notes = (f"Note: {note}" for note in report.notes)
    text = "\n".join([report.headline, *report.evidence, *notes, *map(_table_text, report.tables)])
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text.strip())  # a name cannot steer the terminal


def _write(command: str, document: Document, source: str, options: dict[str, Any]) -> Report:
    from .service.api import outputs, writing
    from .service.exports.latex_text import font_warning
    from .service.exports.own_text import text_in
    from .service.questions.provenance import recorded_in
    from .service.views.index import PLOTS, view_named

    out, cache = options["out"], options["cache"]
    about_fonts = about_record = None
    if command == "plot":
        about_fonts = outputs.write_plot(document, recorded=recorded_in(source), **options)
        about_record = view_named(options["view"], PLOTS).note_on_record(document, options)
    elif command == "report":
        writing.report(document, out, text="" if options["text"] is None else text_in(options["text"]), cache=cache)
    elif command == "latex":
        about_fonts = font_warning(writing.latex(document, out, cache=cache))
    else:
        writing.script(document, out)
    report = with_notes(Report({"status": "ok", "out": out}, f"Wrote {out}"), "fonts", [*filter(None, [about_fonts])])
    return with_notes(report, "record", [*filter(None, [about_record])])


def _run(command: str, options: dict[str, Any]) -> Report:
    files = options.pop("files", [])
    columns, codes = settings(options.pop("weather_column", [])), tuple(options.pop("weather_missing", []))
    how = HowToReadWeather(options.pop("degrees", "auto"), columns, codes)
    opened = Opener(settings(options.pop("set", [])), options.pop("weather", None), how)
    view: View | None = options.pop("asked", None)
    if (view and view.takes is Comparison) or len(files) > 1:
        document = gather(files, opened, options.pop("injury", None), options.pop("fitted", None))
    else:
        document = opened(files[0]) if files else None
    if view is None:
        assert document
        return opened.noted(_write(command, document, files[0], options))
    assert view.command
    if view.command.table_option:
        options[view.command.table_option] = options["out"] is not None
    return opened.noted(answer_and_write(view, document, **options))


def run(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors=SPELL_OUT)  # pyright: ignore[reportAttributeAccessIssue]
    try:
        options = _parse(list(sys.argv[1:] if arguments is None else arguments))
        command = options.pop("command")
        if command == "serve":
            from .pages.shell.server import serve

            serve(**options)
            return 0
        as_json = options.pop("json")
        progress = Progress()
        announce_compiling()
        with watched(progress):
            report = _run(command, options)
        progress.clear()
        print(json.dumps(report.data, allow_nan=False) if as_json else _as_text(report), flush=True)
    except InputError as error:
        print(f"pestpulse: {' '.join(str(error).split())}", file=sys.stderr)
        return 2
    except MemoryError:
        print("pestpulse: Out of memory: use a smaller grid, or keep fewer returns.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("pestpulse: Interrupted. A big sweep or map resumes if you run it again.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
