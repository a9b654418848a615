"""What `design` and `simulate` do around the work itself: choose a sweep, check names, draw."""

from pathlib import Path
from typing import TYPE_CHECKING

import skrf

from design.errors import InputError
from design.filter import Filter
from design.simulation import simulate
from design.simulation.sweeps import default_sweep
from lab.cli import terminal

if TYPE_CHECKING:
    from design.insight import Insight


def check_outputs(source: Path, out: Path | None, ending: str, *pictures: Path | None) -> None:
    """Before the work is done, not after."""
    named = [path for path in pictures if path]
    for path in named:
        from reports.sketches.files import picture_format

        picture_format(path)
    if len(set(named)) < len(named):
        raise InputError(f"{named[0]}: is named for both pictures. Give each its own file.")
    if out and out.suffix.lower() != ending:
        raise InputError(f"{out}: would hold a {ending} file. End its name in {ending}.")
    if out and out.exists() and out.samefile(source):
        raise InputError(f"{out}: is the file being read, and would be lost. Give -o another name.")


def draw(
    filter: Filter, picture: Path | None, plot: Path | None, network: skrf.Network | None = None
) -> None:
    # reports brings the store and the statistics with it, which takes seconds: load it only to draw.
    if picture:
        from reports.sketches.part import draw_part

        draw_part(filter, picture)
    if plot:
        from reports.charts.paper import save_charts
        from reports.responses import response_charts

        network = simulate(filter, default_sweep(filter)) if network is None else network
        save_charts(response_charts(filter.spec, network), f"{filter.name} (simulated)", plot)


def look_into(filter: Filter) -> "Insight":
    from design.insight import insight

    with terminal.progress("Looking for spurious responses") as progress:
        progress("Looking for spurious responses", None)
        return insight(filter)
