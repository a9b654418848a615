"""`wglab diagnose` and `wglab microscope`: what the shop really cut."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from design.fitting.result import particulars
from lab.cli import options, terminal
from lab.cli.reading_options import with_reading_options

if TYPE_CHECKING:
    from design.fitting import Deviation, Diagnosis
    from instruments.files import Reading
    from lab.diagnosis import Finding

commands = typer.Typer()

_SIMULATED = "Simulated data: not a real measurement."


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


@commands.command(epilog="Example: wglab diagnose filter.toml measured.s2p -o as-built.toml")
@with_reading_options
def diagnose(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[DESIGN.toml MEASURED...]", help="A design, then its measurement.", show_default=False
        ),
    ] = None,
    out: Annotated[
        Path | None, _option("AS_BUILT.toml", "Write the design as it was built.", "--out", "-o")
    ] = None,
    free: Annotated[
        list[str] | None, _option("guide-width|thickness|radius", "Fit this too. May be repeated.")
    ] = None,
    feeds: Annotated[str | None, _option("10mm,10mm", "The feed lengths, if known or over 25 mm.")] = None,
    microscope: Annotated[Path | None, _option("FILE.csv", "Measured dimensions to compare with.")] = None,
    priors: Annotated[
        bool, typer.Option("--priors", help="Use the microscope's dimensions in the fit.")
    ] = False,
    earlier: Annotated[
        Path | None, _option("FILE", "An earlier measurement, to tell if the unit is now backwards.")
    ] = None,
    max_deviation: Annotated[
        str | None,
        _option(
            "200um", "Refuse a fit that needs more. [default: 5 % of the guide's width, within 50 to 300 um]"
        ),
    ] = None,
    max_misfit: Annotated[
        float | None,
        _option("RMS", "Refuse a fit that leaves more of S. [default: 0.03; 0.005 for a solver's]"),
    ] = None,
    unit: Annotated[
        str | None, _option("SERIAL", "A stored unit instead of files. The result is kept.")
    ] = None,
    build: Annotated[str | None, _option("NAME", "Every measured unit of a stored build.")] = None,
    db: options.Database = None,
    as_json: options.Json = False,
    *,
    reading: "Reading",
) -> None:
    """Find the dimensions, the loss and the feeds that explain a measurement.

    Exits with 2, and writes nothing, if no dimensions do.
    """
    from design.common.units import parse_length
    from design.errors import InputError

    if [bool(files), bool(unit), bool(build)].count(True) != 1 or (files and len(files) < 2):
        raise InputError("Give a design file and a measurement, or --unit SERIAL, or --build NAME.")
    names = [name.strip().lower().replace("-", "_") for text in free or () for name in text.split(",")]
    settings: dict[str, Any] = {"free": names}
    if feeds:
        if len(lengths := feeds.split(",")) != 2:
            raise InputError(f"--feeds {feeds} is not two lengths. Write them as 10mm,12.5mm.")
        settings["feed_lengths"] = tuple(map(parse_length, lengths))
    if max_deviation:
        settings["max_deviation"] = parse_length(max_deviation)
    if max_misfit is not None:
        settings["max_misfit"] = max_misfit
    if reading.magnitude_only:
        settings["magnitude_only"] = True
    if files:
        _diagnose_files(files, out, microscope, priors, earlier, reading, settings, as_json)
    elif microscope or earlier:
        raise InputError("A stored unit brings its own history. Import readings with `wglab microscope`.")
    elif build and out:
        raise InputError("-o writes one design. Give --unit with it, or leave it out.")
    else:
        _diagnose_stored(unit, build, out, db, settings | {"use_microscope": priors}, as_json)


@commands.command(epilog="Example: wglab microscope readings.csv --unit 001")
def microscope(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE.csv", help="Columns: dimension, measured_mm; perhaps serial, sigma_um."),
    ],
    unit: Annotated[str, _option("SERIAL", "The unit, if the file has no serial column.")] = "",
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Keep dimensions read under a measuring microscope with their units."""
    from lab.diagnosis import import_microscope
    from lab.folder import open_store

    with open_store(db) as store:
        units = import_microscope(store, file, unit)
    if as_json:
        terminal.say_json({serial: _readings(readings) for serial, readings in units.items()})
        return
    for serial, readings in units.items():
        terminal.say(f"Unit {serial}: kept {len(readings)} microscope reading{'s' * (len(readings) != 1)}.")


def _diagnose_files(
    files: list[Path],
    out: Path | None,
    microscope: Path | None,
    as_priors: bool,
    earlier: Path | None,
    reading: "Reading",
    settings: dict[str, Any],
    as_json: bool,
) -> None:
    from dataclasses import replace

    from design import fitting
    from design.errors import InputError, naming
    from design.files.text import write_file
    from design.filter.file import load
    from instruments.files import is_magnitude_only, is_simulated, read_network

    if as_priors and not microscope:
        raise InputError("--priors needs the readings. Add --microscope FILE.csv.")
    filter, reading = load(files[0]), replace(reading, magnitude_only=True)
    with naming(files[0]):
        filter.require_dimensions()
    network = read_network(files[1:], reading, nports=2)
    settings = {"magnitude_only": is_magnitude_only(network)} | settings
    if earlier:
        settings["earlier"] = read_network(earlier, reading, nports=2)
    readings = fitting.read_microscope(microscope, filter) if microscope else ()
    if out and out.exists() and any(file and out.samefile(file) for file in (*files, microscope, earlier)):
        raise InputError(f"{out}: is a file being read, and would be lost. Give -o another name.")
    with terminal.progress("Diagnosing") as progress, naming(files[1]):
        found = fitting.diagnose(
            filter, network, priors=readings if as_priors else (), progress=progress, **settings
        )
    if out:
        write_file(out, found.as_built_text(is_simulated(network)))
    _report(found, readings, is_simulated(network), out, as_json)


def _diagnose_stored(
    unit: str | None,
    build: str | None,
    out: Path | None,
    db: str | None,
    settings: dict[str, Any],
    as_json: bool,
) -> None:
    from design.files.text import write_file
    from design.fitting import NoFit
    from lab.diagnosis import diagnose_build, diagnose_unit
    from lab.folder import open_store

    with open_store(db) as store, terminal.progress("Diagnosing") as progress:
        if unit:
            findings = diagnose_unit(store, unit, progress=progress, **settings)
            readings = store.findings.microscope(store.units.get(unit))
        else:
            findings = diagnose_build(store, build or "", progress=progress, **settings)
    if unit:
        measurement, found, misfit = findings[-1]
        if found is None:
            raise NoFit(f"Unit {measurement.serial}: {misfit}")
        if out:
            write_file(out, found.as_built_text(measurement.simulated))
        _report(found, readings, measurement.simulated, out, as_json)
        return
    _report_build(findings, as_json)
    if refused := sorted({finding.measurement.serial for finding in findings if finding.misfit}):
        raise NoFit(f"No dimensions fit a measurement of {', '.join(refused)}. The other results are kept.")


def _readings(readings: Sequence["Deviation"]) -> list[dict[str, Any]]:
    return [{"key": r.key, "deviation_um": 1e6 * r.deviation, "sigma_um": 1e6 * r.sigma} for r in readings]


def _report(
    found: "Diagnosis", readings: Sequence["Deviation"], simulated: bool, out: Path | None, as_json: bool
) -> None:
    from design.fitting.microscope import disagreeing

    doubted = disagreeing(found, readings)
    if as_json:
        microscope = {"readings": _readings(readings), "disagreeing": [each.key for each in doubted]}
        terminal.say_json(
            found.as_dict()
            | {"microscope": microscope if readings else None, "simulated": simulated, "file": out}
        )
        return
    if simulated:
        terminal.say(f"{_SIMULATED}\n")
    seen = {each.key: f"{1e6 * each.deviation:+7.2f}" for each in readings}
    terminal.table(
        (
            "Dimension",
            "Drawn, mm",
            "As built, mm",
            "Deviation, um",
            "Sigma, um",
            *["Microscope, um"] * bool(seen),
        ),
        (
            (
                each.label,
                f"{1e3 * each.nominal:.4f}",
                f"{1e3 * (each.nominal + each.deviation):.4f}",
                f"{1e6 * each.deviation:+7.2f}",
                f"{max(1e6 * each.sigma, 0.01):.2f}",
                *[seen.get(each.key, "")] * bool(seen),
            )
            for each in found.deviations
        ),
    )
    terminal.say("\n" + "\n".join(particulars(found)) + "\n")
    for cause in found.causes:
        terminal.say(cause)
    if readings:
        labels = ", ".join(each.label for each in doubted)
        terminal.say(
            f"The microscope disagrees on: {labels}."
            if doubted
            else "The microscope agrees within the errors."
        )
    if out:
        terminal.say(f"\nWrote {out}.")


def _report_build(findings: Sequence["Finding"], as_json: bool) -> None:
    if as_json:
        terminal.say_json(
            [
                {"serial": m.serial, "measurement": m.id, "simulated": m.simulated, "misfit": misfit or None}
                | (found.as_dict() if found else {})
                for m, found, misfit in findings
            ]
        )
        return
    if any(finding.measurement.simulated for finding in findings):
        terminal.say(f"{_SIMULATED}\n")
    for measurement, found, misfit in findings:
        terminal.say(f"Unit {measurement.serial}, measurement {measurement.id}")
        for line in found.causes if found else (misfit,):
            terminal.say(f"  {line}")
