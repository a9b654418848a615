"""From the store's sweeps to gauge studies. Only like is set beside like."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from db import Condition, Measurement, Revision, Store, name_key
from db.records.evidence import by_condition
from design.assessment.metrics import metric_label
from design.common import Progress, silent
from design.errors import InputError, require_known
from design.filter import Spec
from reports.gauge.anova import variance_components
from reports.gauge.study import FEWEST_DEGREES, FEWEST_UNITS, UNLIMITED, GaugeStudy, MetricStudy

PLURALS = {"operator": "operators", "bench": "benches"}
MAX_APPRAISERS = 500

_RECIPE = "have 3 operators each measure the same 10 units 3 times, connecting the unit afresh each time"
_USUAL_UNITS = 10

Sweeps = Sequence[Measurement]


def gauge_studies(
    store: Store, design: str | None, build: str | None, by: str | None, progress: Progress = silent
) -> list[GaugeStudy]:
    """One for each revision and condition in which a unit was measured again; real and simulated apart."""
    if by is not None:
        require_known(by, PLURALS, "thing to study a gauge by")
    studies = []
    for (revision, condition, simulated), sweeps in _alike(store, design, build, progress).items():
        factor = by or max(PLURALS, key=partial(_shared, sweeps))
        used = [sweep for sweep in sweeps if _appraiser(sweep, factor)]
        if not _is_repeated(used):
            continue
        names = _spellings(used, factor)
        if len(names) > MAX_APPRAISERS:
            raise InputError(
                f"{revision} was measured by {len(names)} {PLURALS[factor]}, and a study takes "
                f"{MAX_APPRAISERS}. Study one build at a time, with --build."
            )
        spec = revision.filter.spec_at(condition)
        metrics = tuple(_metrics(spec, used, factor))
        ids = tuple(sorted(sweep.id for sweep in used))
        study = GaugeStudy(revision, condition, simulated, factor, tuple(names.values()), ids, metrics, ())
        if metrics:
            studies.append(replace(study, cautions=tuple(_cautions(study, used, len(sweeps) - len(used)))))
    if not studies:
        known = " on an analyser that is on record (an imported file names none)" * (by == "bench")
        raise InputError(
            f"No unit{f' of {build or design!r}' if build or design else ''} has two valid sweeps of one "
            f"band, stage and temperature{known}. For a gauge study, {_RECIPE}: "
            "`wglab measure SERIAL --operator NAME`."
        )
    return studies


def _alike(
    store: Store, design: str | None, build: str | None, progress: Progress
) -> dict[tuple[Revision, Condition, bool], list[Measurement]]:
    groups: dict[tuple[Revision, Condition, bool], list[Measurement]] = {}
    units = store.units.rows(design=design, build=build)
    revisions = {name: store.builds.get(name).revision for name in {unit["build"] for unit in units}}
    for done, unit in enumerate(units):
        progress("Reading the measurements", done / len(units))
        revision = revisions[unit["build"]]
        plan = revision.filter.test_plan
        for condition, sweeps in by_condition(store.measurements.of(unit["serial"]), plan).items():
            simulated = sweeps[0].simulated
            known = (c for r, c, s in groups if (r, s) == (revision, simulated))
            alike = next((c for c in known if plan.are_one(c, condition)), condition)
            groups.setdefault((revision, alike, simulated), []).extend(sweeps)
    return groups


def _appraiser(sweep: Measurement, by: str) -> str:
    return sweep.operator if by == "operator" else sweep.instrument


def _spellings(sweeps: Sweeps, by: str) -> dict[str, str]:
    """Each name as it was first typed, by its key. "OPERATOR A" is no second operator."""
    names = {name_key(name): name for sweep in reversed(sweeps) if (name := _appraiser(sweep, by))}
    return dict(sorted(names.items()))


def _shared(sweeps: Sweeps, by: str) -> int:
    """How many units were measured by more than one."""
    seen = defaultdict(set)
    for sweep in sweeps:
        seen[sweep.serial].add(name_key(_appraiser(sweep, by)))
    return sum(len(names - {""}) > 1 for names in seen.values())


def _is_repeated(sweeps: Sweeps) -> bool:
    return len({sweep.serial for sweep in sweeps}) < len(sweeps)


def _metrics(spec: Spec, sweeps: Sweeps, by: str) -> Iterator[MetricStudy]:
    names, bounds = _spellings(sweeps, by), {limit.key: limit.bounds for limit in spec.limits}
    for key in dict.fromkeys(key for sweep in sweeps for key in sweep.assessment.metrics):
        giving = [sweep for sweep in sweeps if math.isfinite(sweep.assessment.metrics.get(key, math.nan))]
        if not _is_repeated(giving):
            continue
        values = np.array([sweep.assessment.metrics[key] for sweep in giving])
        serials = [sweep.serial for sweep in giving]
        yield MetricStudy(
            key,
            metric_label(key, spec),
            len(giving),
            len(set(serials)),
            _shared(giving, by),
            float(values.mean()),
            bounds.get(key, UNLIMITED),
            variance_components(values, serials, [names[name_key(_appraiser(s, by))] for s in giving]),
            sum(c.at_least and c.limit.key == key for s in sweeps for c in s.assessment.checks),
        )


def _cautions(study: GaugeStudy, sweeps: Sweeps, unnamed: int) -> Iterator[str]:
    by, fullest = study.by, max(study.metrics, key=lambda each: each.readings)
    found, [other] = fullest.components, PLURALS.keys() - {study.by}
    if unnamed:
        yield f"Sweeps left out because no {by} is on record for them: {unnamed}."
    if not fullest.shared:
        yield (
            f"No unit has been through two {PLURALS[by]}, so reproducibility and R&R are not known. "
            f"Measure the same {_USUAL_UNITS} units with another {by}."
        )
    elif fullest.shared < _USUAL_UNITS:
        yield (
            f"Units that have been through two {PLURALS[by]} or more: {fullest.shared}. "
            + f"A rating needs {FEWEST_UNITS}. " * (fullest.shared < FEWEST_UNITS)
            + f"For the usual study of {_USUAL_UNITS}, measure {_USUAL_UNITS - fullest.shared} more "
            f"with each {by}."
        )
    if fullest.shared and not found.offsets:
        yield f"Some {PLURALS[by]} share no unit with the rest, and are not compared. Give all the same ones."
    if not found.terms["repeatability"].degrees:
        yield (
            f"No unit was measured twice with one {by}, so the repeatability includes any interaction of "
            f"unit and {by}. Measure each unit again with each {by}."
        )
    if found.degrees < FEWEST_DEGREES:
        yield (
            f"The repeatability has {found.degrees} of the {FEWEST_DEGREES} degrees of freedom that a rating "
            f"needs. Repeat {FEWEST_DEGREES - found.degrees} more sweeps."
        )
    if (others := len(_spellings(sweeps, other))) > 1:
        yield f"The sweeps come from {others} {PLURALS[other]}, whose differences are in these figures too."
    if retests := sum(bool(sweep.retest) for sweep in sweeps):
        yield f"Retests with a reason: {retests}. Any rework in between counts against the gauge."
    for each in (each for each in study.metrics if each.in_noise):
        yield (
            f"{each.label}: {each.in_noise} of the sweeps lost it in the noise, so its scatter is too low. "
            "Lower the IF bandwidth or average more."
        )
    studied, limits = {each.key for each in study.metrics}, study.revision.spec.limits
    if missing := [limit.label for limit in limits if not limit.is_cut_off and limit.key not in studied]:
        yield f"Not studied, as no unit gave the figure twice: {'; '.join(missing)}."
