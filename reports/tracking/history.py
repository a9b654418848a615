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
from design.filter import Filter, Kind
from design.filter.shop import drawing_tolerance
from design.fitting.pooling import OVERCUT_FLOOR
from design.fitting.result import LISTED_ONLY
from reports.digits import number, unit_of
from reports.tracking.drift import TESTS, Drift
from reports.tracking.habits import Habits, habits_from, wall_fits
from reports.tracking.series import MICRONS, Series, repeatability
from reports.tracking.statistics import Estimate, proportion

# The chance that a steady shop raises any alarm at all. It is shared out among the quantities and the tests.
FALSE_ALARMS = 0.01
_WATCHED_METRICS = ("centre_hz", "bandwidth_3db_hz", "mean_insertion_loss_db")
FEWEST_UNITS = 3
_NAMED = 4
_FEW_BUILDS = (
    "One build cannot show how builds differ, so a bias is that build's alone, and has no interval "
    "for the shop.",
    "Two builds hardly show how builds differ, so the interval of a bias is very wide.",
)
_AGAIN = "`wglab diagnose --build NAME` fits the walls."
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
        Each metric, class of dimensions and dimension, with its `bias`, `scatter`, `cp`, `cpk`, `pp`
        and `ppk`, in SI units or dB. The overcut is one too.
    yields
        Each build's observed and predicted yield, as fractions.
    conductivity
        The median of the diagnoses', in S/m; None if there is none.
    habits
        How the shop errs, from every design that it has cut; None until a unit's walls are fitted.
    listed_fits
        How many units have only a listed fit. They count only while no unit has a fit of its walls.
    """

    revision: Revision
    shop: str
    units: pd.DataFrame
    series: tuple[Series, ...]
    yields: tuple[BuildYield, ...]
    conductivity: float | None
    habits: Habits | None = None
    listed_fits: int = 0

    @property
    def title(self) -> str:
        """The design and the shop, for a heading."""
        return f"{self.revision.design} from {self.shop or 'an unnamed shop'}"

    @property
    def simulated(self) -> bool:
        """Whether its units were measured on the simulator."""
        return bool(
            self.units["simulated"].any() or (self.units.empty and self.habits and self.habits.simulated)
        )

    @cached_property
    def alarms(self) -> tuple[Alarm, ...]:
        """The drifts that were found. A steady shop raises any with a chance of 1 % (Bonferroni's bound)."""
        level = FALSE_ALARMS / TESTS / max(sum(series.watched for series in self.series), 1)
        return tuple(Alarm(series, drift) for series in self.series if (drift := series.drift(level)))

    @cached_property
    def incapable(self) -> tuple[Series, ...]:
        """The quantities whose Ppk is under 1, the worst first."""
        return tuple(
            sorted((each for each in self.series if each.ppk.value < 1), key=lambda each: each.ppk.value)
        )

    @property
    def capability(self) -> str:
        """A sentence on `incapable`, which is empty if there are none."""
        if not self.incapable:
            return ""
        named = ", ".join(f"{each.label} ({number(each.ppk.value, 1)})" for each in self.incapable[:_NAMED])
        more = f", and {len(self.incapable) - _NAMED} more" * (len(self.incapable) > _NAMED)
        doubt = "" if self.is_surely_incapable else " More units may yet show otherwise."
        return f"Ppk is under 1 for {named}{more}.{doubt}"

    @property
    def is_surely_incapable(self) -> bool:
        """Whether some Ppk is under 1 with the whole of its interval."""
        return any(each.ppk.high < 1 for each in self.incapable)

    @property
    def cautions(self) -> list[str]:
        """What cannot be known yet, and what the figures assume."""
        found = list(_FEW_BUILDS[len(self.yields) - 1 : len(self.yields)])
        if self.listed_fits and any(each.source == "shop" for each in self.series):
            found.append(
                f"{self.listed_fits} units with only a listed fit are left out of the dimensions. {_AGAIN}"
            )
        elif self.listed_fits:
            found.append(f"The dimensions come from listed fits. {LISTED_ONLY} {_AGAIN}")
        return found

    def by_unit(self) -> pd.DataFrame:
        """A row for each unit, with every metric and each dimension's deviation in micrometres."""
        table = self.units.drop(columns=["id", "stamp", "void", "position", "measurement"]).set_index(
            "serial"
        )
        for series in self.series:
            if series.source in ("shop", "fitted", "microscope"):
                table[f"{series.key} {series.source}_um"] = (
                    series.units.set_index("serial")["value"] / MICRONS.size
                )
        return table.reset_index()

    def summary(self) -> pd.DataFrame:
        """A row for each quantity, in the unit that it names."""
        alarms = {alarm.series.label: alarm.drift.kind for alarm in self.alarms}
        origin = {"design": self.revision.design, "shop": self.shop, "simulated": self.simulated}
        return pd.DataFrame([origin | _figures(each, alarms.get(each.label, "")) for each in self.series])


def _figures(series: Series, alarm: str) -> dict[str, Any]:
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
        "alarm": alarm,
        **_columns("pp", series.pp),
        **_columns("ppk", series.ppk),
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
        fits = _of(made, fitted)
        walls = fits[fits["fit"] == "walls"]
        listed = fits["serial"].nunique() - walls["serial"].nunique()
        fits = walls if len(walls) else fits
        series = (
            *_metrics(store, revision, made[made["revision"] == revision.number], _of(made, readings)),
            *_overcut(made, walls, revision.filter),
            *_classes(made, fits),
            *_dimensions(made, fits, "fitted", allowed),
            *_dimensions(made, seen[seen["serial"].isin(made["serial"])], "microscope", allowed),
        )
        conductivities = fits["conductivity"].dropna()
        conductivity = float(conductivities.median()) if len(conductivities) else None
        habits = habits_from(store, wall_fits(fitted, maker), revision.filter)
        histories.append(
            History(revision, maker, made, series, tuple(_yields(store, made)), conductivity, habits, listed)
        )
    return histories


def learn_shop(store: Store, shop: str, filter: Filter) -> Habits:
    """How a shop errs, from the diagnosed units of every design that it has cut.

    Parameters
    ----------
    store
        The lab's.
    shop
        Its name, as its builds have it.
    filter
        What it is to cut next, with or without dimensions. Its cutter and its metal count.

    Raises
    ------
    InputError
        If the shop has fewer than three units whose walls were fitted, and that were made the same way.
    """
    fitted = store.findings.fitted_frame()
    habits, known = habits_from(store, wall_fits(fitted, shop), filter), fitted["shop"].unique().tolist()
    if habits is None or habits.units < FEWEST_UNITS:
        hint = suggestion(shop, known) if known and name_key(shop) not in map(name_key, known) else _AGAIN
        raise InputError(
            f"The shop {shop!r} has {habits.units if habits else 0} units to learn from, and needs "
            f"{FEWEST_UNITS}: "
            f"milled ones for a milled design, and etched ones for an insert. {hint}"
        )
    return habits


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


def _overcut(units: pd.DataFrame, fits: pd.DataFrame, filter: Filter) -> Iterator[Series]:
    if len(fits):
        rows = fits.drop_duplicates("measurement")
        rows = rows.assign(deviation=rows["overcut"], sigma=OVERCUT_FLOOR * filter.guide.a)
        yield _deviations(units, rows, "overcut", "Overcut on each wall", "shop", math.inf)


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
    source: Literal["shop", "class", "fitted", "microscope"],
    allowed: float,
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
        key, label, source, MICRONS, values, 0.0, (-allowed, allowed), repeats, error, unseen=unseen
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
