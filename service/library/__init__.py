"""The library of examples. Any TOML file in this folder is one."""

from importlib.resources import files

from .example import Example, read_example

_found = [read_example(path.read_text("utf-8")) for path in files(__name__).iterdir() if path.name.endswith(".toml")]
LIBRARY: dict[str, Example] = {one.id: one for one in sorted(_found, key=lambda one: (one.about.position, one.id))}
