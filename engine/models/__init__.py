"""The built-in models. Any module here that defines MODEL is one; its POSITION orders the list.

Its OPENING names the preset that its page opens on, where the default values would show little.
"""

import importlib
import pkgutil

from ..cases.model import Model

_modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
MODELS: dict[str, Model] = {m.MODEL.id: m.MODEL for m in sorted(_modules, key=lambda m: getattr(m, "POSITION", 99))}
OPENINGS: dict[str, str] = {m.MODEL.id: m.OPENING for m in _modules if hasattr(m, "OPENING")}
