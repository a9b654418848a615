"""The command line, and the workflows that it and scripts call.

Each name is loaded when it is first used, so that `wglab --help` does not wait for NumPy.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lab.benchwork import Request, calibrate, measure, recorrect, simulated_operator, upload
    from lab.compensation import adopt
    from lab.couplings import extract_unit
    from lab.diagnosis import diagnose_build, diagnose_unit, import_microscope
    from lab.folder import open_store
    from lab.import_plans import Entry, entries_in_folder, entries_in_list
    from lab.importing import import_measurements
    from lab.register import register_design, register_list
    from lab.starting import init
    from lab.yields import predict_revision_yield

__all__ = [
    "Entry",
    "Request",
    "adopt",
    "calibrate",
    "diagnose_build",
    "diagnose_unit",
    "entries_in_folder",
    "entries_in_list",
    "extract_unit",
    "import_measurements",
    "import_microscope",
    "init",
    "measure",
    "open_store",
    "predict_revision_yield",
    "recorrect",
    "register_design",
    "register_list",
    "simulated_operator",
    "through_side_door",
    "upload",
]

_HOMES = (
    "folder",
    "starting",
    "register",
    "benchwork",
    "diagnosis",
    "yields",
    "compensation",
    "import_plans",
    "importing",
    "couplings",
    "benchwork.connections",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            if found := getattr(importlib.import_module(f"lab.{home}"), name, None):
                return found
    raise AttributeError(f"module 'lab' has no attribute {name!r}")
