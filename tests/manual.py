"""The manual's pages, and the code in them."""

import re

from helpers import ROOT

PAGES = {path.name: path for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


def blocks(name):
    return re.findall(r"```(\w+)\n(.*?)```", PAGES[name].read_text("utf-8"), re.DOTALL)
