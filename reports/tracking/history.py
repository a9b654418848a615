"""What one shop has made of one design, gathered from the store."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import pandas as pd

from db import Revision, Store, name_key
from design.assessment import Verdict, assess
from design.assessment.metrics import metric_label
from design.common import mm
from design.errors import InputError, suggestion
from design.filter import Kind
from reports.digits import number, unit_of
from reports.tracking.drift import TESTS, Drift
from reports.tracking.series import MICRONS, Series, repeatability
from reports.tracking.statistics import Estimate, proportion

# The chance that a steady shop raises any alarm at all. It is shared out among the quantities and the tests.
FALSE_ALARMS = 0.01
_WATCHED_METRICS = ("centre_hz", "bandwidth_3db_hz", "mean_insertion_loss_db")
_PLACE = ["serial", "build", "position"]
_CLASS_LABELS = {
    Kind.OPENING: "openings",
    Kind.LENGTH: "cavity lengths",
    Kind.METAL: "metal sizes",
    Kind.SECTION: "cavity sections",
    Kind.POSITION: "positions",
    Kind.THICKNESS: "thicknesses",
}
_DRIFTS = {
    "trend": "has drifted by {} from the first build to the latest",
    "wear": "moves by {} from a build's first unit to its last, as when a tool wears",
    "step": "is {} in the latest build against those before it",
}


class Alarm(NamedTuple):
    series: Series
    drift: Drift

    def __str__(self) -> str:
        unit = self.series.unit
        size = f"{number(self.drift.size / unit.size, unit.decimals, signed=True)} {unit.name}"
        return f"{self.series.label} {_DRIFTS[self.drift.kind].format(size)}."


class BuildYield(NamedTuple):
    """Marginal units count as judged but not passed. `predicted` is the revision's latest prediction."""

    build: str
    revision: int
    built_on: str
    judged: int
    passed: int
    observed: Estimate
    predicted: float


@dataclass(frozen=True)
class History:
    """What one shop has made of one design.

    Attributes
    ----------
    revision
        The latest that it has made. Metrics differ by design, so their series are of this one; those of
        dimensions run over every revision.
    shop
        Its name, which may be empty.
    units
        The store's frame of the measured units, in the order of making.
    series
        Each metric, class of dimensions and dimension, with its `bias`, `scatter`, `cp` and `cpk`, in SI
        units or dB.
    yields
        Each build's observed and predicted yield, as fractions.
    conductivity
        The median of the diagnoses', in S/m; None if there is none.
    """

    revision: Revision
    shop: str
    units: pd.DataFrame
    series: tuple[Series, ...]
    yields: tuple[BuildYield, ...]
    conductivity: float | None

    @property
    def title(self) -> str:
        """The design and the shop, for a heading."""
        return f"{self.revision.design} from {self.shop or 'an unnamed shop'}"

    @property
    def simulated(self) -> bool:
        """Whether its units were measured on the simulator."""
        return bool(self.units["simulated"].any())

    @cached_property
    def alarms(self) -> tuple[Alarm, ...]:
        """The drifts that were found. A steady shop raises any with a chance of 1 % (Bonferroni's bound)."""
        level = FALSE_ALARMS / TESTS / max(sum(series.watched for series in self.series), 1)
        return tuple(Alarm(series, drift) for series in self.series if (drift := series.drift(level)))

    def by_unit(self) -> pd.DataFrame:
        """A row for each unit, with every metric and each dimension's deviation in micrometres."""
        table = self.units.drop(columns=["id", "stamp", "void", "position", "measurement"]).set_index(
            "serial"
        )
        for series in self.series:
            if series.source in ("fitted", "microscope"):
                table[f"{series.key} {series.source}_um"] = (
                    series.units.set_index("serial")["value"] / MICRONS.size
                )
        return table.reset_index()

    def summary(self) -> pd.DataFrame:
        """A row for each quantity, in the unit that it names."""
        alarms = {alarm.series.label: alarm.drift.kind for alarm in self.alarms}
        origin = {"design": self.revision.design, "shop": self.shop, "simulated": self.simulated}
        return pd.DataFrame(
            [origin | _figures(each) | {"alarm": alarms.get(each.label, "")} for each in self.series]
        )


def _figures(series: Series) -> dict[str, Any]:
    scatter = series.scatter
    sized = {
        "mean": scatter.mean,
        **_columns("bias", series.bias),
        "sigma_within": scatter.within,
        "sigma_between": scatter.between,
        "repeatability": series.repeatability,
    }
    return {
        "key": series.key,
        "quantity": series.label,
        "source": series.source,
        "unit": series.unit.name,
        "units": scatter.units,
        "builds": scatter.builds,
        **{name: value / series.unit.size for name, value in sized.items()},
        **_columns("cp", series.cp),
        **_columns("cpk", series.cpk),
    }


def _columns(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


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
        The plus-or-minus on the drawing, in metres, which Cp and Cpk of a dimension need. By default the
        design file's.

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
    fitted, seen = store.findings.fitted_frame(design=design), store.findings.microscope_frame(design=design)
    histories = []
    for (name, maker), made in units.groupby(["design", "shop"], sort=False):
        revision = store.designs.get(name, int(made["revision"].max()))
        allowed = tolerance or revision.filter.shop.tolerance or math.inf
        fits = _of(made, fitted)
        series = (
            *_metrics(store, revision, made[made["revision"] == revision.number], _of(made, readings)),
            *_classes(made, fits),
            *_dimensions(made, fits, "fitted", allowed),
            *_dimensions(made, seen[seen["serial"].isin(made["serial"])], "microscope", allowed),
        )
        conductivities = fits["conductivity"].dropna()
        conductivity = float(conductivities.median()) if len(conductivities) else None
        histories.append(History(revision, maker, made, series, tuple(_yields(store, made)), conductivity))
    return histories


def _of(units: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows about these units, without any rehearsal on the simulator if the units are real."""
    return rows[rows["serial"].isin(units["serial"]) & (rows["simulated"] == units["simulated"].any())]


def _metrics(
    store: Store, revision: Revision, units: pd.DataFrame, readings: pd.DataFrame
) -> Iterator[Series]:
    spec, readings = revision.spec, readings[readings["serial"].isin(units["serial"])]
    limits = {
        limit.key: (limit.value_db, math.inf) if limit.is_minimum else (-math.inf, limit.value_db)
        for limit in spec.limits
    }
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


def _classes(units: pd.DataFrame, fits: pd.DataFrame) -> Iterator[Series]:
    for kind, found in fits.groupby("kind", sort=False):
        if found["key"].nunique() > 1:
            means = found.groupby(["serial", "measurement"])[["deviation", "sigma"]].mean().reset_index()
            yield _deviations(units, means, kind, f"Mean of the {_CLASS_LABELS[kind]}", "class", math.inf)


def _dimensions(
    units: pd.DataFrame, found: pd.DataFrame, source: Literal["fitted", "microscope"], allowed: float
) -> Iterator[Series]:
    for key, rows in found.groupby("key", sort=False):
        label = rows["label"].iloc[0].capitalize() + " (microscope)" * (source == "microscope")
        yield _deviations(units, rows, key, label, source, allowed)


def _deviations(
    units: pd.DataFrame,
    rows: pd.DataFrame,
    key: str,
    label: str,
    source: Literal["class", "fitted", "microscope"],
    allowed: float,
) -> Series:
    """Repeat measurements of a unit are averaged, and count once."""
    values = (
        units[_PLACE].join(rows.groupby("serial")["deviation"].mean().rename("value"), on="serial").dropna()
    )
    sigmas = rows["sigma"].dropna()
    error = float(sigmas.median()) if len(sigmas) else 0.0
    return Series(
        key, label, source, MICRONS, values, 0.0, (-allowed, allowed), repeatability(rows, "deviation"), error
    )


def _yields(store: Store, units: pd.DataFrame) -> Iterator[BuildYield]:
    studies = {
        number: store.findings.get(store.designs.get(units["design"].iloc[0], number), "yield")
        for number in units["revision"].unique().tolist()
    }
    for (build, revision, day), verdicts in units.groupby(["build", "revision", "built_on"], sort=False)[
        "verdict"
    ]:
        judged, passed = int((verdicts != Verdict.NOT_MEASURED).sum()), int((verdicts == Verdict.PASS).sum())
        predicted = study["yield"] if (study := studies[revision]) else math.nan
        yield BuildYield(
            build, int(revision), f"{day:%Y-%m-%d}", judged, passed, proportion(passed, judged), predicted
        )
