"""One data file against a design or another file, with no store and no lab folder."""

import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import skrf
from pydantic import Field

from design.common import Progress, Reals, ghz_band, silent
from design.common.extras import has_extra
from design.common.marks import FROM_SIMULATED_DATA, is_simulated, unreliability
from design.common.units import require_temperature
from design.errors import InputError, WglabWarning, naming, warn
from design.files.tables import Table, parse_toml, validate
from design.files.text import PathLike, read_bytes, read_text, refuse_to_overwrite, write_file
from design.filter import Filter, Spec
from design.filter.conditions import Condition, condition_of, stage_named
from design.filter.file import loads
from design.filter.plan import MAX_TESTS, NO_PLAN, Plan
from design.filter.spec_file import ConditionTable, SpecTable, read_plan
from design.simulation import simulate
from design.simulation.higher_modes import higher_mode_cautions
from design.simulation.sweeps import MAX_OVER_CUTOFF, default_sweep, overlay_sweep
from design.simulation.validity import outside_range
from instruments.calibration.symptoms import non_reciprocity
from instruments.files import Reading, parse_network
from instruments.files.reading import MAX_BYTES
from reports.checked import Checked
from reports.differences import figures, passbands
from reports.waivers import WAIVERS

_PAGES, _FIGURES = (".html", ".htm"), (".pdf", ".png", ".svg")
# Notepad adds the second ending unasked.
_DESIGN = re.compile(r"\.toml(\.txt)?$", re.I)
_OTHER_SOLVER = re.compile(
    r"\b(HFSS|CST (Microwave )?Studio|COMSOL|Sonnet|FEKO|AWR Design Environment)\b", re.I
)
_FEWEST_POINTS, _MOST_POINTS = 401, 2001


class _WithoutGuide(Table):
    """The spec of a filter whose ports have no cutoff, such as a coaxial one."""

    name: str = ""
    spec: SpecTable
    test_plan: tuple[ConditionTable, ...] = Field((), max_length=MAX_TESTS)


def check_file(
    measured: PathLike | Sequence[PathLike],
    against: PathLike,
    out: PathLike | None = None,
    *,
    reading: Reading | None = None,
    stage: str = "",
    temperature_c: float | None = None,
    progress: Progress = silent,
) -> Checked:
    """What `wglab check` does: judge a data file and lay it over its design, or over another file.

    Parameters
    ----------
    measured
        Calibrated data: one file, or several to join. It need not have phase, or every parameter.
    against
        A design or spec (.toml), or another data file. Only a spec gives a verdict. One that names no guide
        is for ports with no cutoff, such as coaxial ones.
    out
        A page to write (.html), which needs no other file; or its charts alone (.png, .svg or .pdf).
    reading
        Settles what an ambiguous data file means. The other data file takes from it only what it allows,
        unless it cannot be read without the rest.
    stage, temperature_c
        What the data was measured at, for a test plan whose limits differ by condition. By default
        they are its last stage and room temperature.
    progress
        Called with what is being done, and the share that is done or None.

    Returns
    -------
    Checked
        Its `verdict` and `assessment`, which are None without a spec; the `metrics` of both sides, their
        largest `differences`, and the `cautions`.

    Raises
    ------
    InputError
        If a file cannot be used, both are designs, or the design has no spec and cannot be simulated.
    """
    files = [measured] if isinstance(measured, str | os.PathLike) else list(measured)
    if len(files) == 1 and _is_design(files[0]) and not _is_design(against):
        files, against = [against], files[0]
    if designs := list(filter(_is_design, files)):
        raise InputError(
            f"{designs[0]}: is a design, not data. Give the measured file, then --against DESIGN.toml."
        )
    if out and Path(out).suffix.lower() not in (*_PAGES, *_FIGURES):
        raise InputError(
            f"{out}: end its name in .html for the page, or in .png, .svg or .pdf for the charts."
        )
    refuse_to_overwrite(out, against, *files)
    require_temperature(temperature_c)
    condition = condition_of(stage_named(stage), temperature_c)
    reading = replace(reading or Reading(), magnitude_only=True)
    names = _names([*files, against])
    with _noting(names) as cautions:
        design, spec, plan = _load(against) if _is_design(against) else (None, None, NO_PLAN)
        if plan and not condition.stage:
            # An earlier stage's limits are the looser, so they are used only when asked for.
            last = max(plan.required(condition), key=lambda each: each.progress)
            condition = replace(condition, stage=last.stage)
        spec = spec and _spec_at(spec, plan, condition)
        network = _read(files, reading, spec)
        for option, how in WAIVERS.items():
            if getattr(reading, option):
                warn(f"The data was read {how}.")
        if _is_design(against):
            with naming(against):
                reference = design and _simulation(design, network.f, progress)
        else:
            reference = _read_reference(against, reading)
        if reference is not None and not spec:
            _warn_of_passbands(files[0], network)
            _warn_of_passbands(against, reference)
    name = " + ".join(dict.fromkeys(names[str(file)] for file in files))
    checked = Checked(
        name, names[str(against)], network, reference, spec, _is_design(against), condition, tuple(cautions)
    )
    if out:
        _write(checked, Path(out))
    return checked


def _is_design(path: PathLike) -> bool:
    return bool(_DESIGN.search(str(path)))


def _load(path: PathLike) -> tuple[Filter | None, Spec | None, Plan]:
    text = read_text(path)
    with naming(path):
        keys = parse_toml(text)
        if "spec" in keys and keys.keys() <= _WithoutGuide.model_fields.keys():
            file = validate(_WithoutGuide, keys)
            return None, (spec := file.spec.spec()), read_plan(file.test_plan, spec)
        design = loads(text, Path(path).stem)
    return design, design.spec, design.test_plan


def _spec_at(spec: Spec, plan: Plan, condition: Condition) -> Spec:
    """One file is one condition, and must not be taken for the whole test."""
    here = plan.set_point(condition)
    if others := [str(each) for each in plan.required(here) if not each.includes(here)]:
        warn(f"This verdict is for one condition ({condition}). The plan also requires: {'; '.join(others)}.")
    elif spec.temperature_c and not plan:
        low, high = spec.temperature_c
        warn(f"This verdict is for {condition} alone. The spec holds from {low:+g} to {high:+g} °C.")
    return plan.spec_at(spec, condition)


def _names(paths: Sequence[PathLike]) -> dict[str, str]:
    """A page may be sent on, so a file is named with no more folders than tell it from the others."""
    parts = {str(path): Path(path).parts for path in paths}
    depth = 1
    while len({each[-depth:] for each in parts.values()}) < len(set(parts.values())):
        depth += 1
    return {path: Path(*each[-depth:]).as_posix() for path, each in parts.items()}


@contextmanager
def _noting(names: dict[str, str]) -> Iterator[list[str]]:
    """Warnings are given as usual, and also kept for the page, with each file by its name."""
    noted: list[str] = []
    paths = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", WglabWarning)
            yield noted
    finally:
        for each in caught:
            warnings.warn(each.message, stacklevel=1)
    ours = (str(each.message) for each in caught if each.category is WglabWarning)
    noted += dict.fromkeys(paths.sub(lambda path: names[path[0]], text) for text in ours)


def _read(files: Sequence[PathLike], reading: Reading, spec: Spec | None = None) -> skrf.Network:
    contents = {str(path): read_bytes(path, MAX_BYTES) for path in files}
    band, stopbands = (spec.passband, [each.band for each in spec.carried_stopbands]) if spec else (None, [])
    network = parse_network(contents, reading, nports=2, band=band, stopbands=stopbands)
    name = " + ".join(contents)
    for symptom in non_reciprocity(network):
        warn(f"{name}: {symptom}, which no filter shows, and only S21 is used. Check the calibration.")
    if not is_simulated(network) and (solver := _OTHER_SOLVER.search(network.comments or "")):
        warn(f"{name}: was written by {solver[1]}, so it may be a simulation and not a measurement.")
    return network


def _read_reference(path: PathLike, reading: Reading) -> skrf.Network:
    """Turning both files round, or giving both one unit, would hide the very difference that is sought."""
    names = [each.name for each in fields(reading) if each.name.startswith(("allow_", "keep_", "magnitude_"))]
    allowing = Reading(**{name: getattr(reading, name) for name in names})
    try:
        return _read([path], allowing)
    except InputError:
        if allowing == reading:
            raise
    network = _read([path], reading)
    warn(f"{path}: cannot be read as it is, so the options for reading were applied to it too.")
    return network


def _simulation(design: Filter, measured: Reals, progress: Progress) -> skrf.Network | None:
    """With a spec the verdict needs none, and so does not wait for finite elements."""
    if design.dimensions is None:
        if design.spec is None:
            raise InputError(
                "has neither a [spec] to judge by nor [dimensions] to simulate. Add one of them."
            )
        return None
    intended = design.intended()
    for caution in higher_mode_cautions(intended):
        warn(caution)
    try:
        sweep = overlay_sweep(intended) if design.spec else _sweep_over(intended, measured)
        if (reason := outside_range(intended.stack(), sweep)) and (design.spec or not has_extra("fem")):
            raise InputError(f"{reason} `wglab simulate` can solve it by finite elements.")
        progress("Simulating by finite elements, which takes longer" if reason else "Simulating", None)
        network = simulate(intended, sweep)
        if reason := unreliability(network):
            raise InputError(reason)
    except InputError as error:
        if design.spec is None:
            raise InputError(f"has no [spec] to judge by, and cannot be simulated. {error}") from None
        warn(f"The design is not simulated, which does not affect the verdict. {error}")
        return None
    return network


def _sweep_over(design: Filter, measured: Reals) -> Reals:
    """The data's own frequencies as far as the guide carries them, thinned if many and filled in if few."""
    cutoff = design.guide.cutoff
    f = measured[(measured > 1.001 * cutoff) & (measured < MAX_OVER_CUTOFF * cutoff)]
    if len(f) < 2:
        return default_sweep(design)
    if len(f) < _FEWEST_POINTS:
        between = math.ceil((_FEWEST_POINTS - 1) / (len(f) - 1))
        return np.append(np.linspace(f[:-1], f[1:], between, endpoint=False, axis=1), f[-1])
    return f[np.unique(np.linspace(0, len(f) - 1, _MOST_POINTS).round().astype(int))]


def _warn_of_passbands(path: PathLike, network: skrf.Network) -> None:
    found = passbands(network)
    if math.isnan(figures(network)["centre_hz"]):
        warn(
            f"{path}: S21 does not show both edges of a passband closely enough to give its centre or width."
        )
    elif len(found) > 1:
        warn(f"{path}: has {len(found)} passbands. Its figures are for the lowest, {ghz_band(found[0])}.")


def _write(checked: Checked, out: Path) -> None:
    from reports.charts.paper import save_charts
    from reports.pages.check import check_page
    from reports.pages.page import render

    page = check_page(checked)
    if out.suffix.lower() in _PAGES:
        write_file(out, render(page, None))
    else:
        marks = [
            f": {checked.verdict}" * bool(checked.verdict),
            f"\n{FROM_SIMULATED_DATA}" * checked.simulated,
        ]
        save_charts(page.context["charts"], "".join([page.title, *marks]), out)
