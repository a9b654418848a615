"""Measuring units, and making sure that what is recorded against one is its own fault."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, takewhile
from typing import Any, NamedTuple

import db
from design.assessment import Verdict, assess
from design.common import Progress, silent
from design.common.units import require_temperature
from design.errors import BenchError, InputError, WglabError, warn
from instruments.bench import Bench
from instruments.calibration.symptoms import LIKE_A_LINE, agree, symptoms
from instruments.drivers.identity import Identity
from lab.bench import validity
from lab.bench.connections import Connect, Request, connector, simulated_operator
from lab.bench.corrections import AnalysersCorrection, CorrectedSweep, TrlCorrection
from lab.bench.stored import band_of

_RESEATINGS = 2


def measure(
    store: db.Store,
    bench: Bench,
    serials: Iterable[str],
    connect: Connect | None = None,
    *,
    build: str | None = None,
    scan: Callable[[], str | None] | None = None,
    as_connected: bool = False,
    on_measured: Callable[[db.Measurement], None] | None = None,
    on_error: Callable[[WglabError], None] | None = None,
    progress: Progress = silent,
    **options: Any,
) -> list[db.Measurement]:
    """Measure registered units one after another, judging and storing each as it is done.

    A unit that fails, or shows signs of a bench fault, is reseated and the thru is checked before anything
    is recorded.

    Parameters
    ----------
    store
        The lab's store.
    bench
        The analyser's.
    serials
        The units' serial numbers.
    connect
        Called with a `Request` before each sweep. Without it a simulated analyser makes up each unit, and a
        real one measures the one that is connected.
    build
        Also every unit of this build that is not yet measured in the bench's band.
    scan
        Then called for one serial number after another, until it gives none.
    as_connected
        One sweep of what is on the ports, with no `connect` and no reseating.
    on_measured
        Called with each measurement once it is stored.
    on_error
        Called with the error of a unit that could not be measured, and the work goes on. Without it, that is
        raised.
    progress
        Called with what is being done, and the share that is done or None.
    **options
        `calibration_id`, if not the latest for the band. `analyser_correction=True` for the calibration made
        on the front panel. `allow`, a list of "failed", "stale" or "mismatched" (of the calibration) and
        "suspect" (of a connection), to go on and record that. `confirm=False` for no reseating. For the
        record: `operator`, `temperature_c` in °C, and `note`.

    Raises
    ------
    InputError
        If a unit is unknown, void or given twice, or no calibration is valid.
    BenchError
        If the analyser fails, or signs of a bench fault remain. Nothing is recorded for that unit.
    """
    waiting = [
        unit.serial for unit in _checked_units(store, [serials] if isinstance(serials, str) else serials)
    ]
    if build:
        waiting += [serial for serial in _unmeasured(store, bench, build) if serial not in waiting]
        if not waiting:
            warn(f"Every unit of {build} is measured in this band.")
    if as_connected:
        if len(waiting) > 1:
            raise InputError(
                "--as-connected would record one sweep for several units. Give one serial number."
            )
        connect, options["confirm"] = (lambda request: None), False
    elif connect is None and len(waiting) > 1:
        # Unprompted, a real analyser can measure only the one unit that is on it, and this refuses it.
        connect = simulated_operator(bench)
    measurements = []
    with _station(store, bench, connect, **options) as station:
        scanned = takewhile(bool, iter(scan, None)) if scan else ()
        for number, serial in enumerate(chain(waiting, scanned)):
            progress(f"Measuring {serial}", number / len(waiting) if number < len(waiting) else None)
            try:
                measurements.append(station.measure(serial))
            except WglabError as error:
                if not on_error:
                    raise
                on_error(error)
            else:
                if on_measured:
                    on_measured(measurements[-1])
    return measurements


@contextmanager
def _station(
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
) -> Iterator["_Station"]:
    """Hold the analyser, with the correction that it will use."""
    require_temperature(temperature_c)
    validity.overridden((), allow)
    if analyser_correction and calibration_id is not None:
        raise InputError("The analyser's own correction needs no calibration of ours. Give one or the other.")
    with bench.connect() as analyser:
        identity = analyser.identity
        correction: TrlCorrection | AnalysersCorrection = AnalysersCorrection(bench, analyser)
        if not analyser_correction:
            bench.require_two_paths()
            record = validity.choose(store, bench, identity, calibration_id)
            correction = TrlCorrection(store, bench, analyser, record, allow, temperature_c)
            for override in correction.overrides():
                warn(f"Allowed as {override}")
            validity.warn_if_marginal(record)
        connect = connector(bench, identity.simulated, connect)
        yield _Station(store, identity, correction, connect, confirm, allow, operator, temperature_c, note)


def _unmeasured(store: db.Store, bench: Bench, build: str) -> list[str]:
    """The serial numbers of a build's units that have no valid measurement in the bench's band."""
    sweeps = store.measurements.frame(build=build)
    done = set(sweeps.serial[sweeps.band == band_of(bench.kit)] if bench.kit else sweeps.serial)
    return [serial for serial in store.units.frame(build=build).serial if serial not in done]


def _checked_units(store: db.Store, serials: Iterable[str]) -> list[db.Unit]:
    units: dict[int, db.Unit] = {}
    for unit in map(store.units.get, serials):
        if unit.void:
            raise InputError(f"Unit {unit.serial!r} is void ({unit.void.text!r}). Check the serial number.")
        if units.setdefault(unit.id, unit) is not unit:
            raise InputError(f"Serial number {unit.serial!r} is given twice. Give it once.")
    return list(units.values())


@dataclass(frozen=True)
class _Connection:
    """One connection of a unit."""

    sweep: CorrectedSweep
    symptoms: list[str]
    fails: bool

    @property
    def trouble(self) -> str:
        text = ", and ".join(self.symptoms) or ("it fails its spec" if self.fails else "")
        return text[:1].upper() + text[1:]

    def repeats(self, other: "_Connection") -> bool:
        return agree(other.sweep.network, self.sweep.network, self.sweep.uncertainty)


class _Outcome(NamedTuple):
    """The sweep to record, a remark on how it was arrived at, and why it may be the bench's fault."""

    seen: _Connection
    remark: str = ""
    doubt: str = ""


@dataclass(frozen=True)
class _Station:
    store: db.Store
    identity: Identity
    correction: TrlCorrection | AnalysersCorrection
    connect: Connect | None
    confirm: bool
    allow: Collection[str]
    operator: str
    temperature_c: float | None
    note: str

    def measure(self, serial: str) -> db.Measurement:
        [unit] = _checked_units(self.store, [serial])
        overrides = self.correction.overrides(unit)
        try:
            seen, remark, doubt = self._settled(unit)
            if doubt and "suspect" not in self.allow:
                raise BenchError(f"{doubt} To record it all the same, give --allow suspect.")
        except BenchError as error:
            raise BenchError(f"Nothing was recorded for {unit.serial}. {error}") from None
        if remark:
            warn(f"{unit.serial}: {remark}")
        return self.store.measurements.add(
            unit.serial,
            seen.sweep.network,
            uncertainty=seen.sweep.uncertainty,
            **seen.sweep.origin,
            instrument=str(self.identity),
            overrides=[*overrides, str(validity.Problem("suspect", doubt))] if doubt else overrides,
            operator=self.operator,
            temperature_c=self.temperature_c,
            simulated=self.identity.simulated,
            note="\n".join(filter(None, [self.note, remark])),
        )

    def _settled(self, unit: db.Unit) -> _Outcome:
        first = self._connect_and_sweep(unit, f"Connect {unit.serial}")
        if not first.trouble:
            return _Outcome(first)
        if not (self.connect and self.confirm):
            advice = f"{first.trouble}. Check what is connected, tighten the flanges, and measure it again."
            return _Outcome(first, doubt=advice if first.symptoms else self.correction.doubt)
        earlier = [first]
        for _ in range(_RESEATINGS):
            seen = self._connect_and_sweep(
                unit, f"{earlier[-1].trouble}. Take {unit.serial} off and connect it again"
            )
            if not seen.trouble:
                return _Outcome(seen, f"{first.trouble} when first connected, but not once reseated.")
            if any(map(seen.repeats, earlier)):
                return self._confirmed(seen, self.connect)
            earlier.append(seen)
        return _Outcome(
            seen, doubt="No two of its connections agreed. Clean the flanges and check their pins."
        )

    def _confirmed(self, seen: _Connection, connect: Connect) -> _Outcome:
        """The trouble repeats. It is the unit's, if the calibration is sound and still holds."""
        if LIKE_A_LINE in seen.symptoms:
            return _Outcome(seen, doubt=f"{seen.trouble}. Check that the unit is between the ports.")
        if self.correction.doubt:
            return _Outcome(seen, doubt=f"{seen.trouble}. {self.correction.doubt}")
        if fault := self.correction.thru_fault(connect):
            return _Outcome(seen, doubt=f"The calibration no longer holds. {fault}")
        return _Outcome(seen, f"{seen.trouble}. It did so again when reseated, and the thru was then good.")

    def _connect_and_sweep(self, unit: db.Unit, instruction: str) -> _Connection:
        revision = unit.build.revision
        expected = self.store.designs.simulation(revision).network
        if self.connect:
            nominal = expected if revision.filter.dimensions is None else revision.filter
            self.connect(Request(unit.serial, instruction, nominal, is_unit=True, build=unit.build.name))
        sweep = self.correction.read(unit)
        verdict = assess(revision.spec, sweep.network, sweep.uncertainty).verdict
        return _Connection(
            sweep, symptoms(sweep.network, sweep.uncertainty, expected), verdict == Verdict.FAIL
        )
