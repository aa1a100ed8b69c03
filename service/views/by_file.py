"""One view without all the others, where its file has its name."""

import importlib
from pathlib import Path

from ..questions.view import View

_FOLDER = Path(__file__).parent


def view_in_own_file(name: str) -> View | None:
    """Nothing only means that the whole index must be asked."""
    for path in _FOLDER.rglob("*.py"):
        if path.stem == name.replace("-", "_"):
            parts = path.relative_to(_FOLDER).with_suffix("").parts
            module = importlib.import_module(f"{__package__}.{'.'.join(parts)}")
            for value in vars(module).values():
                if isinstance(value, View) and value.id == name:
                    return value
    return None
