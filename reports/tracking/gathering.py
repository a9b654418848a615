"""From the store to a history for each design and shop."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import pandas as pd

from db import Revision, Store, name_key
from design.assessment import Verdict, assess
from design.assessment.metrics import metric_label
from design.common import mm
from design.common.digits import unit_of
from design.common.words import capitalised
from design.errors import InputError, suggestion
from design.filter import Filter, Kind
from design.filter.shop import drawing_tolerance
from design.fitting.pooling import OVERCUT_FLOOR
from design.tolerance.allowance import bias_of
from reports.tracking.habits import habits_from, wall_fits
from reports.tracking.history import BuildYield, History
from reports.tracking.series import MICRONS, Series, repeatability
from reports.tracking.statistics import proportion

_WATCHED_METRICS = ("centre_hz", "bandwidth_3db_hz", "mean_insertion_loss_db")
_PLACE = ["serial", "build", "position"]
_CLASS_LABELS = {
    Kind.OPENING: "openings",
    Kind.LENGTH: "cavity lengths",
    Kind.METAL: "metal sizes",
    Kind.SECTION: "cavity sections",
    Kind.POSITION: "positions",
    Kind.THICKNESS: "thicknesses",
    Kind.DIAMETER: "pin diameters",
}


def track(
    store: Store, design: str | None = None, shop: str | None = None, tolerance: float | None = None
) -> list[History]:
    """A history for each design and shop that has measured units.

    Units are taken to be made in the order of their build's date, and then of their registration. What the
    simulator made up is left out of a history that has any real measurement.

    Parameters
    ----------
    store
        The lab's.
    design, shop
        Only the one with this name.
    tolerance
        The plus-or-minus on the drawing, in metres, for the capability of a dimension. By default the one
        that the design's drawing has.

    Raises
    ------
    InputError
        If the design is not registered, or the shop has made none of the units.
    """
    if tolerance is not None and not tolerance > 0:
        raise InputError(f"A tolerance of {mm(tolerance)} cannot be used. Give a length above zero.")
    units = store.units.frame(design=design)
    if shop is not None:
        known = units["shop"].unique().tolist()
        units = units[units["shop"].map(name_key) == name_key(shop)]
        if known and units.empty:
            raise InputError(
                f"No shop called {shop!r} has made any of these units. {suggestion(shop, known)}"
            )
    units = units[units["measurement"].notna()]
    units = units[units["simulated"] == units.groupby(["design", "shop"])["simulated"].transform("all")]
    if units.empty:
        return []
    begun = units.groupby("build")["id"].transform("min")
    units = units.assign(position=begun).sort_values(["built_on", "position", "id"])
    units["position"] = pd.factorize(units["build"])[0]
    readings = store.measurements.frame(design=design)
    fitted, seen = store.findings.fitted_frame(), store.findings.microscope_frame(design=design)
    histories = []
    for (name, maker), made in units.groupby(["design", "shop"], sort=False):
        revision = store.designs.get(name, int(made["revision"].max()))
        allowed = tolerance or drawing_tolerance(revision.filter.shop, revision.filter.guide)
        fits, expected = _of(made, fitted), _expected(revision.filter)
        walls = fits[fits["fit"] == "walls"]
        listed = fits["serial"].nunique() - walls["serial"].nunique()
        fits = walls if len(walls) else fits
        series = (
            *_metrics(store, revision, made[made["revision"] == revision.number], _of(made, readings)),
            *_overcut(made, walls, revision.filter),
            *_classes(made, fits),
            *_dimensions(made, fits, "fitted", allowed, expected),
            *_dimensions(made, seen[seen["serial"].isin(made["serial"])], "microscope", allowed, expected),
        )
        conductivities = fits["conductivity"].dropna()
        conductivity = float(conductivities.median()) if len(conductivities) else None
        habits = habits_from(store, wall_fits(fitted, maker), revision.filter)
        histories.append(
            History(revision, maker, made, series, tuple(_yields(store, made)), conductivity, habits, listed)
        )
    return histories


def _of(units: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows about these units, without any rehearsal on the simulator if the units are real."""
    return rows[rows["serial"].isin(units["serial"]) & (rows["simulated"] == units["simulated"].any())]


def _expected(filter: Filter) -> dict[str, float]:
    """The deviations, by key, that a drawing allows for with its offsets. Its tolerance is about those."""
    return bias_of(filter) if filter.offsets else {}


def _metrics(
    store: Store, revision: Revision, units: pd.DataFrame, readings: pd.DataFrame
) -> Iterator[Series]:
    # A sweep repeats a unit's figures only if neither the condition nor the unit has changed.
    shown = readings.loc[readings["id"].isin(units["measurement"]), ["serial", "condition"]]
    spec, readings = revision.spec, readings[~readings["retested"]].merge(shown)
    limits = {limit.key: limit.bounds for limit in spec.limits}
    for key, simulated in assess(spec, store.designs.simulation(revision).network).metrics.items():
        if len(values := units[_PLACE].assign(value=units.get(key, math.nan)).dropna()):
            yield Series(
                key,
                metric_label(key, spec),
                "metric",
                unit_of(key),
                values,
                simulated,
                limits.get(key, (-math.inf, math.inf)),
                repeatability(readings, key) if key in readings else math.nan,
                watched=key in _WATCHED_METRICS,
            )


def _overcut(units: pd.DataFrame, fits: pd.DataFrame, filter: Filter) -> Iterator[Series]:
    if len(fits):
        rows = fits.drop_duplicates("measurement")
        rows = rows.assign(deviation=rows["overcut"], sigma=OVERCUT_FLOOR * filter.guide.a)
        yield _deviations(units, rows, "overcut", "Overcut on each wall", "shop")


def _classes(units: pd.DataFrame, fits: pd.DataFrame) -> Iterator[Series]:
    for kind, found in fits.groupby("kind", sort=False):
        if found["key"].nunique() > 1:
            means = found.groupby(["serial", "measurement"])[["deviation", "sigma"]].mean().reset_index()
            yield _deviations(units, means, kind, f"Mean of the {_CLASS_LABELS[kind]}", "class")


def _dimensions(
    units: pd.DataFrame,
    found: pd.DataFrame,
    source: Literal["fitted", "microscope"],
    allowed: float,
    expected: dict[str, float],
) -> Iterator[Series]:
    for key, rows in found.groupby("key", sort=False):
        label = capitalised(rows["label"].iloc[0]) + " (microscope)" * (source == "microscope")
        middle = expected.get(key, 0.0)
        yield replace(
            _deviations(units, rows, key, label, source), limits=(middle - allowed, middle + allowed)
        )


def _deviations(
    units: pd.DataFrame,
    rows: pd.DataFrame,
    key: str,
    label: str,
    source: Literal["shop", "class", "fitted", "microscope"],
) -> Series:
    """Repeat measurements of a unit are averaged, and count once."""
    values = (
        units[_PLACE].join(rows.groupby("serial")["deviation"].mean().rename("value"), on="serial").dropna()
    )
    sigmas = rows["sigma"].dropna()
    error = float(sigmas.median()) if len(sigmas) else 0.0
    repeats = repeatability(rows, "deviation")
    # A fit of the walls gives the likeliest size, which scatters less than the true one by its own sigma.
    unseen = error if source == "fitted" and (rows["fit"] == "walls").all() else 0.0
    return Series(
        key, label, source, MICRONS, values, repeatability=repeats, gauge_error=error, unseen=unseen
    )


def _yields(store: Store, units: pd.DataFrame) -> Iterator[BuildYield]:
    studies = {
        number: store.findings.get(store.designs.get(units["design"].iloc[0], number), "yield")
        for number in units["revision"].unique().tolist()
    }
    for (build, revision, day), made in units.groupby(["build", "revision", "built_on"], sort=False):
        judged = int((made["verdict"] != Verdict.NOT_MEASURED).sum())
        passed, at_once = (
            int((made[column] == Verdict.PASS).sum()) for column in ("verdict", "first_verdict")
        )
        yield BuildYield(
            build,
            int(revision),
            f"{day:%Y-%m-%d}",
            judged,
            passed,
            proportion(passed, judged),
            study["yield"] if (study := studies[revision]) else math.nan,
            at_once,
            proportion(at_once, judged),
        )
