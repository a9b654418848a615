"""Diagnosing measurements that are in files."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from design.errors import InputError, naming
from design.files.text import PathLike, refuse_to_overwrite, write_file
from design.filter.file import load
from design.fitting import Deviation, Diagnosis, diagnose, read_microscope
from design.fitting.build import diagnose_units
from design.fitting.result import BuildDiagnosis
from instruments.files import Reading, is_magnitude_only, read_network


def diagnose_files(
    design_file: PathLike,
    measured: PathLike | Sequence[PathLike],
    out: PathLike | None = None,
    *,
    microscope: PathLike | None = None,
    use_microscope: bool = False,
    earlier: PathLike | None = None,
    reading: Reading | None = None,
    **options: Any,
) -> tuple[Diagnosis, tuple[Deviation, ...]]:
    """What `wglab diagnose` does with files: the dimensions, the loss and the feeds that explain a
    measurement.

    Parameters
    ----------
    design_file, measured
        The design, and its calibrated data: one file, or several to join.
    out
        A design file to write, of the part as it was built.
    microscope, use_microscope
        A table of measured dimensions to compare with, and whether the fit takes them as priors.
    earlier
        An earlier measurement, to tell if the unit is now connected backwards.
    reading
        Settles what an ambiguous data file means.
    **options
        Those of `design.fitting.diagnose`.

    Returns
    -------
    tuple
        The diagnosis, and the microscope's readings.

    Raises
    ------
    InputError
        If a file cannot be used.
    NoFit
        If no dimensions explain the data. Nothing is written.
    """
    if use_microscope and not microscope:
        raise InputError("--priors needs the readings. Add --microscope FILE.csv.")
    files = [measured] if isinstance(measured, str | os.PathLike) else list(measured)
    filter, reading = load(design_file), _lenient(reading)
    with naming(design_file):
        filter.require_dimensions()
    try:
        network = read_network(files, reading, nports=2)
    except InputError as error:
        if len(files) > 1 and "more than once" in str(error):
            raise InputError(f"{error} If each file is a unit of its own, add --as-build.") from None
        raise
    readings = read_microscope(microscope, filter) if microscope else ()
    settings: dict[str, Any] = {
        "magnitude_only": is_magnitude_only(network),
        "priors": readings if use_microscope else (),
        "earlier": read_network(earlier, reading, nports=2) if earlier else None,
    }
    refuse_to_overwrite(out, design_file, *files, microscope, earlier)
    with naming(files[0]):
        found = diagnose(filter, network, **settings | options)
    if out:
        write_file(out, found.as_built_text(found.simulated))
    return found, readings


def diagnose_files_as_build(
    design_file: PathLike, measured: Sequence[PathLike], *, reading: Reading | None = None, **options: Any
) -> BuildDiagnosis:
    """What `wglab diagnose --as-build` does: one overcut and each unit's dimensions, from a file a unit.

    Parameters
    ----------
    design_file, measured
        The design, and the calibrated data of its units.
    reading
        Settles what an ambiguous data file means.
    **options
        Those of `design.fitting.diagnose_units`.

    Raises
    ------
    InputError
        If a file cannot be used, or two hold the same data.
    NoFit
        If no dimensions explain one of them.
    """
    filter, reading = load(design_file), _lenient(reading)
    with naming(design_file):
        filter.require_dimensions()
    networks, seen = [read_network(file, reading, nports=2) for file in measured], dict[bytes, str]()
    for file, network in zip(measured, networks, strict=True):
        if twin := seen.get(network.s.tobytes()):
            raise InputError(
                f"{file}: holds the same data as {twin}, and would count twice. Give each unit once."
            )
        network.name = seen[network.s.tobytes()] = str(file)
    return diagnose_units(filter, networks, **options)


def _lenient(reading: Reading | None) -> Reading:
    """A fit can do without the phase, and sets wild points aside."""
    return replace(reading or Reading(), magnitude_only=True, allow_glitches=True)
