"""Design, measure and verify waveguide bandpass filters: the version, and the everyday names.

Each name is loaded when it is first used, from the package that `__init__.pyi` gives for it. Importing this
loads none of them, since pytest imports it in every project, and one may have an `instruments` of its own.
"""

import ast
import importlib
from pathlib import Path
from typing import Any

_STUB = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
_HOMES = {
    alias.name: str(line.module)
    for line in _STUB.body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("wglab")
    if name not in _HOMES:
        raise AttributeError(f"module 'wglab' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
