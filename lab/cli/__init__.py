"""The command line: gathers the commands, and turns errors and warnings into messages."""

import functools
import importlib
import io
import os
import pkgutil
import signal
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

from design.errors import WglabError
from design.files.text import device_remedy
from lab.cli import commands, terminal

if TYPE_CHECKING:
    import typer

# Python and Typer end with 1 for any trouble, but here 1 says that a filter failed.
BROKEN = 3
INTERRUPTED = 130
_AT_THE_BENCH = ("bench", "calibrate", "measure", "upload")


def _program() -> "typer.Typer":
    """Gathered on demand, so that `main` also answers for a dependency that does not load."""
    from lab.cli.program import app

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")
    return app


def __getattr__(name: str) -> "typer.Typer":
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _program()


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status. Only an error that nobody foresaw is raised."""
    with terminal.guarded() as lost, warnings.catch_warnings():
        # Python's own record of what it has shown is by line of code, and any change of filters clears it.
        note_once = functools.cache(terminal.note)
        warnings.showwarning = lambda message, *_: note_once(f"Warning: {message}")
        try:
            status = _invoke(arguments)
        except KeyboardInterrupt:
            status = INTERRUPTED
        except WglabError as error:
            terminal.note(f"Error: {error}")
            status = error.exit_status
        except OSError as error:
            if not (remedy := device_remedy(error)):
                raise
            terminal.note(f"Error: {error.filename or 'A file'}: {error.strerror}. {remedy}")
            status = BROKEN
    return BROKEN if lost and status in (0, 1) else status


def _invoke(arguments: Sequence[str]) -> int:
    try:
        _program()(list(arguments), prog_name="wglab")
    except SystemExit as stop:
        # Typer makes an exit with 1 of these two, wherever they arose.
        for cause in (stop.__context__, getattr(stop.__context__, "__cause__", None)):
            if isinstance(cause, BrokenPipeError | EOFError):
                raise cause from None
        return int(stop.code or 0)
    return 0


def _stop_as_on_ctrl_c() -> None:
    """A closed terminal, a kill or Ctrl-Break would otherwise leave the analyser unrestored, with RF on."""
    for name in ("SIGHUP", "SIGTERM", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)


def main() -> None:
    if sys.argv[1:] and sys.argv[1] in _AT_THE_BENCH:
        _stop_as_on_ctrl_c()
    # The solvers' matrices are too small for threads to pay, and idle threads slow other processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    streams = [stream for stream in (sys.stdout, sys.stderr) if isinstance(stream, io.TextIOWrapper)]
    for stream in streams:
        # A Windows code page lacks most of Unicode; a name that it cannot show must not stop a run.
        stream.reconfigure(errors="backslashreplace")
    try:
        status = run(sys.argv[1:])
    except Exception:
        status = BROKEN
        with terminal.guarded():
            terminal.note(
                f"{traceback.format_exc()}Error: wglab did not foresee this, and it says nothing about the "
                "filter. Please report it, with the lines above."
            )
    for stream in streams:
        try:
            stream.flush()
        except OSError:
            # Or Python would try once more as it ends, complain, and change the status to 120.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)
