"""The `wglab` program: gathers the commands, and turns errors and warnings into messages."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from design.errors import WglabError
from lab.cli import terminal
from lab.cli.commands import TOPICS, ByStage

INTERRUPTED = 130

app = typer.Typer(
    cls=ByStage,
    help="Design, measure and verify waveguide bandpass filters.",
    epilog="Example: wglab demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    # Plain help starts faster, and stays plain when piped.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _topic in TOPICS:
    app.add_typer(_topic.commands)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        terminal.say(f"wglab {version('wglab')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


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
