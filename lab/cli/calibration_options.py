"""Options that describe a kit or a fixture, and their values as the library takes them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import design
import instruments
from design.common.units import parse_length
from design.errors import InputError
from lab.cli.options import flag, option

T = TypeVar("T")

GuideName = Annotated[str | None, option("NAME", "Such as WR-10, or a size such as 2.54x1.27mm.", "--guide")]
Permittivity = Annotated[
    float | None, option("NUMBER", "For TEM lines, in place of --guide: about their effective permittivity.")
]
ThruLength = Annotated[str, option("LENGTH", "If the thru is not flush.")]
SwitchTerms = Annotated[
    tuple[Path, Path] | None,
    option("FWD REV", "a2/b2 and a1/b1. Name a two-port file twice for its S21 and S12."),
]
NoSwitchTerms = Annotated[bool, flag("--no-switch-terms", "The analyser's raw data is free of switch terms.")]
Shifts = Annotated[
    list[str] | None, option("LENGTH", "Move the planes toward the device. Twice for one a port.", "--shift")
]
Transitions = Annotated[
    list[Path] | None,
    option(
        "FILE",
        "De-embed this two-port, whose port 1 faces the analyser. Twice for one a port.",
        "--transition",
    ),
]


def lines_of(guide: str | None, permittivity: float | None) -> "design.Guide | None":
    """The guide, or None for TEM lines."""
    if (guide is None) == (permittivity is None):
        raise InputError("Say what the lines are: give either --guide, or --permittivity if they are TEM.")
    if guide is None:
        return None
    if not (size := re.fullmatch(r"\s*([\d.]+)\s*([^\d\sx×]*)\s*[x×]\s*([\d.]+)\s*(\D*)", guide.lower())):
        return design.standard_guide(guide)
    a, b = parse_length(size[1] + (size[2] or size[4])), parse_length(size[3] + size[4])
    if not a >= b > 0:
        raise InputError(f"{guide!r} is not a guide's size. Give the broad wall first, as in 2.54x1.27mm.")
    return design.Guide(a, b)


def fixture_of(shifts: list[str] | None, transitions: list[Path] | None) -> "instruments.calibration.Fixture":

    lengths = [parse_length(shift) for shift in shifts or ["0"]]
    networks = [instruments.files.read_network(path, nports=2) for path in transitions or []]
    return instruments.calibration.Fixture(
        _by_port(lengths, "--shift"), _by_port(networks, "--transition") if networks else (None, None)
    )


def refuse_both(switch_terms: object, no_switch_terms: bool) -> None:

    if switch_terms and no_switch_terms:
        raise InputError("--switch-terms and --no-switch-terms contradict each other. Give one.")


def _by_port(values: Sequence[T], name: str) -> tuple[T, T]:

    if len(values) > 2:
        raise InputError(
            f"{name} is given {len(values)} times. Give it once for both ports, or once for each."
        )
    return values[0], values[-1]
