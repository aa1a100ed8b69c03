"""Python that makes a plot again."""

import pprint
from collections.abc import Mapping
from typing import Any

from ..files.documents import Document, as_given
from .version import VERSION


def python_snippet(document: Document, plot: str, options: Mapping[str, Any]) -> str:
    """Every value goes through repr, so a name cannot become code."""
    table = pprint.pformat(as_given(document), sort_dicts=False, width=100, compact=True)
    lines = [f"import pestpulse  # written by version {VERSION}", ""]
    lines.append(f"scenario = pestpulse.load(\n{table}\n)")
    known = {name: value for name, value in options.items() if value is not None and name.isidentifier()}
    if "data" in known:
        lines[0] = f"import pathlib\n{lines[0]}"
        known["data"] = None
    arguments = "".join(
        f", {name}={value!r}" if name != "data" else ', data=pathlib.Path("counts.csv")'
        for name, value in known.items()
    )
    return "\n".join([*lines, f"pestpulse.plot(scenario, view={plot!r}, out={plot + '.pdf'!r}{arguments})", ""])
