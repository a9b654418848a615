"""`wglab kit`: which shims to have made."""

from typing import Annotated

import typer

from lab.cli import calibration_options as shared, options, terminal

commands = typer.Typer()

_PROPOSALS = {"quarter-wave": 1, "three-quarter-wave": 3}


@commands.command(epilog="Example: wglab kit --guide WR-5 --start 150GHz --stop 200GHz")
def kit(
    guide: shared.GuideName = None,
    permittivity: shared.Permittivity = None,
    start: Annotated[str | None, typer.Option(metavar="FREQUENCY", help="If not the guide's band.")] = None,
    stop: Annotated[str | None, typer.Option(metavar="FREQUENCY", help="If not the guide's band.")] = None,
    thru_length: shared.ThruLength = "0",
    shim: Annotated[
        list[str] | None, typer.Option(metavar="LENGTH", help="A shim that you have, to judge. Repeatable.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Propose TRL shim lengths for a band, and judge the shims that you have."""
    from design.common.units import ghz_band, parse_frequency, parse_length, to_mm
    from design.errors import InputError
    from instruments.calibration import Kit, coverage, propose_kit

    if (guide is None) == (permittivity is None):
        raise InputError("Say what the lines are: give either --guide, or --permittivity if they are TEM.")
    pipe, thru = shared.guide_of(guide), parse_length(thru_length)
    if pipe is None and not (start and stop):
        raise InputError("TEM lines have no band of their own. Give --start and --stop.")
    lines = pipe or permittivity or 0.0
    low, high = pipe.band if pipe else (0.0, 0.0)
    band = (parse_frequency(start) if start else low, parse_frequency(stop) if stop else high)
    kits = (
        {"yours": Kit(pipe, tuple(map(parse_length, shim)), thru, permittivity=permittivity)} if shim else {}
    )
    for name, quarter_waves in _PROPOSALS.items():
        if proposed := propose_kit(lines, band, thru, quarter_waves):
            kits[name] = proposed
    covers = {name: coverage(each, band) for name, each in kits.items()}
    if as_json:
        listed = [
            {"name": name, "shim_mm": list(map(to_mm, kits[name].shims)), **vars(cover)}
            for name, cover in covers.items()
        ]
        terminal.say_json({"band_hz": band, "kits": listed})
        return
    terminal.say(
        f"{pipe or 'TEM lines'}, {ghz_band(band)}. TRL needs a shim 20 degrees or more from 0 and 180."
    )
    rows = [
        (
            name,
            ", ".join(f"{to_mm(length):g}" for length in kits[name].shims),
            ", ".join(f"{first:.0f}-{last:.0f}" for first, last in cover.phases_deg),
            f"{cover.margin_deg:.0f}",
            ", ".join(map(ghz_band, cover.gaps_hz)) or "none",
        )
        for name, cover in covers.items()
    ]
    terminal.table(("Kit", "shim_mm", "Phase (degrees)", "Margin (degrees)", "Gaps"), rows)
