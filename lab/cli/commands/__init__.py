"""The commands. Each parses its arguments, calls a workflow of `lab`, and prints the result.

A module here has a Typer called `commands`, and is found by itself. The packages that they import load a
name only when it is used, so `wglab --help` waits for none of them.
"""

import importlib
import pkgutil
from typing import Any

from typer.core import TyperGroup

TOPICS = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
_STAGES = {
    "Start": "demo init",
    "Design": "design simulate compare verify yield export",
    "Measure": "bench simulator kit calibrate upload measure correct recorrect convert import",
    "Understand": "diagnose microscope coupling track compensate report",
    "Records": "register list show note void store",
}


class ByStage(TyperGroup):
    """Lists the commands in the order of the work."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for stage, names in _STAGES.items():
            with formatter.section(stage):
                formatter.write_dl(
                    [(f"{name:10}", self.commands[name].get_short_help_str(200)) for name in names.split()]
                )
