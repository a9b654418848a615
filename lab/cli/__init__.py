"""The command line: gathers the commands, and turns errors and warnings into messages."""

import importlib
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence

from design.errors import WglabError
from lab.cli import commands, terminal
from lab.cli.program import app

INTERRUPTED = 130

for _module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{_module.name}")


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: terminal.note(f"Warning: {message}")
        try:
            app(list(arguments), prog_name="wglab")
        except SystemExit as stop:
            return int(stop.code or 0)
        except KeyboardInterrupt:
            return INTERRUPTED
        except WglabError as error:
            terminal.note(f"Error: {error}")
            return error.exit_status
    return 0


def main() -> None:
    # The solvers' matrices are too small for threads to pay, and idle threads slow other processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows code page lacks most of Unicode; a name that it cannot show must not stop a run.
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))
