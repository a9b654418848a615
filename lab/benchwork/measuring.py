"""Measuring units, and making sure that what is recorded against one is its own fault."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import db
from design.assessment import Verdict, assess
from design.common.progress import Progress, silent
from design.common.units import require_temperature
from design.errors import BenchError, InputError, warn
from instruments.bench import Bench
from instruments.calibration.symptoms import LIKE_A_LINE, agree, symptoms
from instruments.drivers.identity import Identity
from lab.benchwork import refusals
from lab.benchwork.connections import Connect, Request, connector, simulated_operator
from lab.benchwork.corrections import AnalysersCorrection, OurCorrection, Reading
from lab.benchwork.stored import band_of

_RESEATINGS = 2


def measure(
    store: db.Store,
    bench: Bench,
    serials: Iterable[str],
    connect: Connect | None = None,
    *,
    progress: Progress = silent,
    **options: Any,
) -> list[db.Measurement]:
    """Measure registered units one after another, storing each as it is done. `options` are `measuring`'s."""
    units = checked_units(store, [serials] if isinstance(serials, str) else serials)
    if connect is None and len(units) > 1:
        connect = simulated_operator(bench)
    with measuring(store, bench, connect, **options) as measure_one:
        measurements = []
        for number, unit in enumerate(units):
            progress(f"Measuring {unit.serial}", number / len(units))
            measurements.append(measure_one(unit.serial))
        return measurements


@contextmanager
def measuring(
    store: db.Store,
    bench: Bench,
    connect: Connect | None = None,
    *,
    calibration_id: int | None = None,
    analyser_correction: bool = False,
    allow: Collection[str] = (),
    confirm: bool = True,
    operator: str = "",
    temperature_c: float | None = None,
    note: str = "",
) -> Iterator[Callable[[str], db.Measurement]]:
    """Hold the analyser, and give a function that measures and stores one unit by its serial number.

    `connect` is called before each sweep. Without it a simulated analyser makes up the unit, and a real
    one measures what is connected. A failed, stale or mismatched calibration is refused unless `allow`
    names that word. With `confirm`, a unit that fails or shows signs of a bench fault is reseated, and the
    thru is checked, before anything is recorded. Signs that are not cleared so raise a BenchError, unless
    `allow` names "suspect".
    """
    require_temperature(temperature_c)
    refusals.overridden((), allow)
    if analyser_correction and calibration_id is not None:
        raise InputError("The analyser's own correction needs no calibration of ours. Give one or the other.")
    with bench.connect() as analyser:
        identity = analyser.identity
        correction: OurCorrection | AnalysersCorrection = AnalysersCorrection(bench, analyser)
        if not analyser_correction:
            bench.require_two_paths()
            record = refusals.choose(store, bench, identity, calibration_id)
            correction = OurCorrection(store, bench, analyser, record, allow, temperature_c)
            for override in correction.overrides():
                warn(f"Allowed as {override}")
            refusals.warn_if_marginal(record)
        connect = connector(bench, identity.simulated, connect)
        yield _Station(
            store, identity, correction, connect, confirm, allow, operator, temperature_c, note
        ).measure


def unmeasured(store: db.Store, bench: Bench, build: str) -> list[str]:
    """The serial numbers of a build's units that have no valid measurement in the bench's band."""
    sweeps = store.measurements.frame(build=build)
    done = set(sweeps.serial[sweeps.band == band_of(bench.kit)] if bench.kit else sweeps.serial)
    return [serial for serial in store.units.frame(build=build).serial if serial not in done]


def checked_units(store: db.Store, serials: Iterable[str]) -> list[db.Unit]:
    units: dict[int, db.Unit] = {}
    for unit in map(store.units.get, serials):
        if unit.void:
            raise InputError(f"Unit {unit.serial!r} is void ({unit.void.text!r}). Check the serial number.")
        if units.setdefault(unit.id, unit) is not unit:
            raise InputError(f"Serial number {unit.serial!r} is given twice. Give it once.")
    return list(units.values())


@dataclass(frozen=True)
class _Look:
    """One connection of a unit."""

    reading: Reading
    symptoms: list[str]
    fails: bool

    @property
    def trouble(self) -> str:
        text = ", and ".join(self.symptoms) or ("it fails its spec" if self.fails else "")
        return text[:1].upper() + text[1:]

    def repeats(self, other: "_Look") -> bool:
        return agree(other.reading.network, self.reading.network, self.reading.uncertainty)


class _Outcome(NamedTuple):
    """The sweep to record, a remark on how it was arrived at, and why it may be the bench's fault."""

    look: _Look
    remark: str = ""
    doubt: str = ""


@dataclass(frozen=True)
class _Station:
    store: db.Store
    identity: Identity
    correction: OurCorrection | AnalysersCorrection
    connect: Connect | None
    confirm: bool
    allow: Collection[str]
    operator: str
    temperature_c: float | None
    note: str

    def measure(self, serial: str) -> db.Measurement:
        [unit] = checked_units(self.store, [serial])
        overrides = self.correction.overrides(unit)
        try:
            look, remark, doubt = self._settled(unit)
            if doubt and "suspect" not in self.allow:
                raise BenchError(f"{doubt} To record it all the same, give --allow suspect.")
        except BenchError as error:
            raise BenchError(f"Nothing was recorded for {unit.serial}. {error}") from None
        if remark:
            warn(f"{unit.serial}: {remark}")
        return self.store.measurements.add(
            unit.serial,
            look.reading.network,
            uncertainty=look.reading.uncertainty,
            **look.reading.origin,
            instrument=str(self.identity),
            overrides=[*overrides, str(refusals.Objection("suspect", doubt))] if doubt else overrides,
            operator=self.operator,
            temperature_c=self.temperature_c,
            simulated=self.identity.simulated,
            note="\n".join(filter(None, [self.note, remark])),
        )

    def _settled(self, unit: db.Unit) -> _Outcome:
        first = self._look(unit, f"Connect {unit.serial}")
        if not first.trouble:
            return _Outcome(first)
        if not (self.connect and self.confirm):
            advice = f"{first.trouble}. Check what is connected, tighten the flanges, and measure it again."
            return _Outcome(first, doubt=advice if first.symptoms else self.correction.doubt)
        earlier = [first]
        for _ in range(_RESEATINGS):
            look = self._look(unit, f"{earlier[-1].trouble}. Take {unit.serial} off and connect it again")
            if not look.trouble:
                return _Outcome(look, f"{first.trouble} when first connected, but not once reseated.")
            if any(map(look.repeats, earlier)):
                return self._confirmed(look, self.connect)
            earlier.append(look)
        return _Outcome(
            look, doubt="No two of its connections agreed. Clean the flanges and check their pins."
        )

    def _confirmed(self, look: _Look, connect: Connect) -> _Outcome:
        """The trouble repeats. It is the unit's, if the calibration is sound and still holds."""
        if LIKE_A_LINE in look.symptoms:
            return _Outcome(look, doubt=f"{look.trouble}. Check that the unit is between the ports.")
        if self.correction.doubt:
            return _Outcome(look, doubt=f"{look.trouble}. {self.correction.doubt}")
        if fault := self.correction.thru_fault(connect):
            return _Outcome(look, doubt=f"The calibration no longer holds. {fault}")
        return _Outcome(look, f"{look.trouble}. It did so again when reseated, and the thru was then good.")

    def _look(self, unit: db.Unit, instruction: str) -> _Look:
        revision = unit.build.revision
        expected = self.store.designs.simulation(revision).network
        if self.connect:
            nominal = expected if revision.filter.dimensions is None else revision.filter
            self.connect(Request(unit.serial, instruction, nominal, is_unit=True))
        reading = self.correction.read(unit)
        verdict = assess(revision.spec, reading.network, reading.uncertainty).verdict
        return _Look(
            reading, symptoms(reading.network, reading.uncertainty, expected), verdict == Verdict.FAIL
        )
