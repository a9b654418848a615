"""Measuring units one after another, and storing each."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import chain, takewhile
from typing import Any

import db
from design.common import Progress, silent
from design.common.units import require_temperature
from design.errors import BenchError, InputError, WglabError, warn
from design.filter.conditions import stage_named
from instruments.bench import Bench
from instruments.drivers.analyser import Analyser
from lab.bench import validity
from lab.bench.connections import Connect, Request, connector, simulated_operator
from lab.bench.corrections import AnalysersCorrection, TrlCorrection
from lab.bench.seating import Correction, Seating
from lab.bench.stored import band_of
from lab.bench.unsaved import store_or_keep
from lab.records.retests import in_condition, point_out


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
        Also every unit of this build that is not yet measured in the bench's band, in this condition.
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
        record: `operator`, `note`, the unit's `stage` and its `temperature_c` in °C, `room_c` if the room's
        is another, and the `reason` for a retest, without which an earlier failure stands.

    Raises
    ------
    InputError
        If a unit is unknown, void or given twice, or no calibration is valid.
    BenchError
        If the analyser fails, or signs of a bench fault remain. Nothing is recorded for that unit.
    StoreError
        If the store cannot take a sweep. That is kept on disk, for `recover`.
    """
    waiting = [
        unit.serial for unit in _checked_units(store, [serials] if isinstance(serials, str) else serials)
    ]
    order = replace(_Order(**options), confirm=False) if as_connected else _Order(**options)
    if build:
        store.builds.get(build)
    measurements = []
    with bench.connect() as analyser:
        if build:
            left = _unmeasured(store, bench, build, order, analyser.identity.simulated)
            if not (waiting := list(dict.fromkeys([*waiting, *left]))):
                warn(f"Every unit of {build} is measured in this band and condition.")
        if as_connected:
            if len(waiting) > 1:
                raise InputError(
                    "--as-connected would record one sweep for several units. Give one serial number."
                )
            connect = _leave_connected
        elif connect is None and len(waiting) > 1:
            # Unprompted, a real analyser can measure only the one unit that is on it, and this refuses it.
            connect = simulated_operator(bench)
        station = _Station(store, bench, analyser, connect, order)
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


@dataclass(frozen=True)
class _Order:
    """The options of `measure`, checked before the analyser is touched."""

    calibration_id: int | None = None
    analyser_correction: bool = False
    allow: Collection[str] = ()
    confirm: bool = True
    operator: str = ""
    note: str = ""
    stage: str = ""
    temperature_c: float | None = None
    room_c: float | None = None
    reason: str = ""

    def __post_init__(self) -> None:
        require_temperature(self.temperature_c)
        require_temperature(self.room_c)
        stage_named(self.stage)
        validity.overridden((), self.allow)
        if self.analyser_correction and self.calibration_id is not None:
            raise InputError(
                "The analyser's own correction needs no calibration of ours. Give one or the other."
            )


def _unmeasured(store: db.Store, bench: Bench, build: str, order: _Order, simulated: bool) -> list[str]:
    """A build's units that have no valid measurement in the bench's band and in this condition."""
    band = bench.kit and band_of(bench.kit)

    def is_measured(serial: str) -> bool:
        _, found = in_condition(store, store.units.get(serial), order.stage, order.temperature_c)
        return any(band in (None, m.band) and (simulated or not m.simulated) for m in found)

    return [row["serial"] for row in store.units.rows(build=build) if not is_measured(row["serial"])]


def _leave_connected(request: Request) -> None:
    """What is on the ports is the unit."""


def _checked_units(store: db.Store, serials: Iterable[str]) -> list[db.Unit]:
    units: dict[int, db.Unit] = {}
    for unit in map(store.units.get, serials):
        if unit.void:
            raise InputError(f"Unit {unit.serial!r} is void ({unit.void.text!r}). Check the serial number.")
        if units.setdefault(unit.id, unit) is not unit:
            raise InputError(f"Serial number {unit.serial!r} is given twice. Give it once.")
    return list(units.values())


class _Station:
    """The analyser, with the correction that it will use."""

    def __init__(
        self, store: db.Store, bench: Bench, analyser: Analyser, connect: Connect | None, order: _Order
    ) -> None:
        self._store, self._identity, self._order = store, analyser.identity, order
        self._correction: Correction = AnalysersCorrection(bench, analyser)
        self._calibrated_at = ""
        if not order.analyser_correction:
            bench.require_two_paths()
            record = validity.choose(store, bench, self._identity, order.calibration_id)
            room = order.temperature_c if order.room_c is None else order.room_c
            self._correction = TrlCorrection(store, bench, analyser, record, order.allow, room)
            self._calibrated_at = record.calibrated_at.isoformat()
            for override in self._correction.overrides():
                warn(f"Allowed as {override}")
            validity.warn_if_marginal(record)
            validity.warn_if_kit_changed(record, bench)
        self._connect = connector(bench, self._identity.simulated, connect)

    def measure(self, serial: str) -> db.Measurement:
        [unit], order = _checked_units(self._store, [serial]), self._order
        overrides = self._correction.overrides(unit)
        expected = self._store.designs.simulation(unit.build.revision).network
        condition, _ = in_condition(self._store, unit, order.stage, order.temperature_c)
        seating = Seating(unit, expected, self._correction, self._connect, condition)
        try:
            seen, remark, doubt = seating.settled(order.confirm)
            if doubt and "suspect" not in order.allow:
                raise BenchError(f"{doubt} To record it all the same, give --allow suspect.")
        except BenchError as error:
            raise BenchError(f"Nothing was recorded for {unit.serial}. {error}") from None
        if remark:
            warn(f"{unit.serial}: {remark}")
        origin = seen.sweep.origin
        if order.room_c is not None:
            origin = origin | {"settings": origin.get("settings", {}) | {"room_c": order.room_c}}
        measurement = store_or_keep(
            self._store,
            self._calibrated_at,
            serial=unit.serial,
            corrected=seen.sweep.network,
            uncertainty=seen.sweep.uncertainty,
            **origin,
            instrument=str(self._identity),
            overrides=[*overrides, str(validity.Problem("suspect", doubt))] if doubt else overrides,
            operator=order.operator,
            temperature_c=order.temperature_c,
            measured_at=datetime.now(UTC),
            simulated=self._identity.simulated,
            note="\n".join(filter(None, [order.note, remark])),
            stage=order.stage,
            reason=order.reason,
        )
        point_out(self._store, measurement)
        return measurement
