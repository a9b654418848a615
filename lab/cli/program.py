"""The `wglab` program, which each module of commands adds its own to."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from lab.cli import terminal

_STAGES = {
    "Start": "demo check init",
    "Design": "design simulate compare verify yield export",
    "Measure": "bench simulator kit calibrate upload measure correct recorrect convert import",
    "Understand": "diagnose microscope coupling track compensate gauge",
    "Report": "report certificate",
    "Records": "register list show note explain void store",
}


class ByStage(TyperGroup):
    """Lists the commands in the order of the work."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for stage, names in _STAGES.items():
            with formatter.section(stage):
                formatter.write_dl(
                    [(f"{name:11}", self.commands[name].get_short_help_str(200)) for name in names.split()]
                )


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


def group(name: str, help: str, example: str) -> typer.Typer:
    """A command that has commands of its own."""
    app.add_typer(
        inner := typer.Typer(help=help, epilog=f"Example: {example}", no_args_is_help=True), name=name
    )
    return inner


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
