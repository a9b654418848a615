"""Measuring the standards, checking the calibration and keeping it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any, Literal

import skrf

import db
from design.assessment import Verdict
from design.assessment.stretches import stretches_text
from design.common import Progress, silent
from design.common.units import mm, require_temperature
from design.errors import BenchError, InputError, warn
from instruments.bench import Bench
from instruments.calibration import Calibration, Fixture, Kit, Standards
from instruments.calibration.standards import CHECK_PIECE, SWITCH_TERMS, numbered, require_sweep, resampled
from lab.bench import equipment, stored, validity
from lab.bench.connections import Connect, Request, simulated_operator, thru_request

MAX_RECONNECTIONS = 20
# Standards measured longer ago have drifted too far to be joined to new ones.
RESUME_WITHIN = timedelta(hours=1)

SwitchTerms = Literal["measured", "absent"] | tuple[skrf.Network, skrf.Network]


def calibrate(
    store: db.Store,
    bench: Bench,
    connect: Connect | None = None,
    *,
    reconnections: int = 1,
    check_piece: skrf.Network | None = None,
    switch_terms: SwitchTerms = "measured",
    fixture: Fixture | None = None,
    restart: bool = False,
    operator: str = "",
    temperature_c: float | None = None,
    note: str = "",
    progress: Progress = silent,
) -> db.CalibrationRecord:
    """Measure the bench's kit, and store the calibration with its verdict, even if that is a fail.

    Parameters
    ----------
    store
        The lab's store.
    bench
        With its kit.
    connect
        Called with a `Request` before each standard. A simulated analyser needs none.
    reconnections
        How often to connect the thru again, as a check: 0 to 20.
    check_piece
        The known response of a reflective two-port, to be measured too.
    switch_terms
        "measured", "absent" if the raw data has none, or the forward and the reverse term as one-ports.
    fixture
        Shifts of the reference planes, and transitions to de-embed.
    restart
        Measure everything. Otherwise, after a fault or a fail, only what is missing or suspect is measured.
    operator, temperature_c, note
        For the record: who did it (the login by default), the room's temperature in °C, and a note.
    progress
        Called with what is being done, and the share that is done or None.

    Raises
    ------
    InputError
        If the kit does not suit the sweep, or a real analyser has no `connect`.
    BenchError
        If the analyser fails. The standards measured so far are kept for an hour.
    """
    kit, fixture = bench.require_kit(), fixture or Fixture()
    connect = connect or simulated_operator(bench)
    bench.require_two_paths()
    require_temperature(temperature_c)
    given = _given_sweeps(bench, switch_terms, check_piece, fixture)
    requests = list(_requests(kit, bench, reconnections, check_piece))
    source = switch_terms if isinstance(switch_terms, str) else "given"
    with bench.connect() as analyser:
        identity = analyser.identity
        sweep = analyser.configure(bench.sweep)
        settings = stored.settings_of(bench, sweep) | {"switch_terms": source}
        setup = {"instrument": str(identity), "kit": kit.table(), **settings}
        settings |= equipment.in_use(bench, identity, "kit", *["check_piece"] * (check_piece is not None))
        if restart:
            store.drafts.discard(setup)
        sweeps = _resumed(store, setup, requests)
        for number, request in enumerate(requests):
            if request.name in sweeps:
                continue
            connect(replace(request, simulated=identity.simulated))
            progress(f"Measuring the {request.name}", number / len(requests))
            try:
                step = {request.name: analyser.measure(sweep)}
                if request.name == "thru" and source == "measured":
                    step |= zip(SWITCH_TERMS, analyser.measure_switch_terms(sweep), strict=True)
            except BenchError as error:
                raise BenchError(
                    f"The {request.name} was not measured. {error} Calibrating again resumes from it."
                ) from None
            store.drafts.keep(setup, step)
            sweeps |= step
    progress("Checking the calibration", None)
    calibration = Calibration(kit, Standards.from_named(sweeps | given), fixture)
    details = stored.details_of(calibration)
    with store.transaction():
        store.drafts.discard(setup)
        store.drafts.keep(setup, _still_good(calibration, sweeps))
        return store.calibrations.add(
            stored.sweeps_of(calibration),
            instrument=str(identity),
            kit=kit.table(),
            band=stored.band_of(kit),
            verdict=calibration.verdict,
            reasons=calibration.reasons,
            settings=settings | {"shift_m": list(fixture.shift)},
            details=details,
            operator=operator,
            temperature_c=temperature_c,
            simulated=identity.simulated,
            note=note,
        )


def upload(store: db.Store, bench: Bench, calibration_id: int | None = None) -> str:
    """Put a calibration's 12 terms on a PNA, so that its screen is corrected.

    Parameters
    ----------
    store
        The lab's store.
    bench
        The analyser's.
    calibration_id
        By default the latest for the bench's band.

    Returns
    -------
    str
        The cal set's name.

    Raises
    ------
    InputError
        If the calibration is not valid on this bench now.
    BenchError
        If the analyser fails.
    """
    with bench.connect() as analyser:
        record = validity.choose(store, bench, analyser.identity, calibration_id)
        calibration = stored.load_calibration(store, record.id)
        record = stored.as_checked_now(record, calibration)
        problems = validity.problems_on_bench(record, bench, analyser.identity)
        if problems:
            raise InputError(f"{' '.join(each.message for each in problems)} Calibrate again.")
        if bad := calibration.bad_stretches:
            warn(f"Calibration {record.id} is bad {stretches_text(bad)}, which the analyser will not show.")
        terms = calibration.twelve_terms()
        return analyser.upload(stored.sweep_of(record.settings), terms)


def _given_sweeps(
    bench: Bench, switch_terms: SwitchTerms, check_piece: skrf.Network | None, fixture: Fixture
) -> dict[str, skrf.Network]:
    """What comes from files, checked now so that nobody connects standards in vain."""
    f, kit = bench.sweep.frequencies, bench.require_kit()
    kit.require_suitable(f)
    fixture.boxes(f, kit.gamma(f))
    given = {}
    if not isinstance(switch_terms, str):
        given = dict(zip(SWITCH_TERMS, switch_terms, strict=True))
        for name, term in given.items():
            require_sweep(term, f"The {name}", f, ports=1)
    elif switch_terms not in ("measured", "absent"):
        raise InputError(
            f"switch_terms cannot be {switch_terms!r}. Give 'measured', 'absent' or two one-ports."
        )
    if check_piece is not None:
        resampled(check_piece, "The known check piece", f)
        given[CHECK_PIECE[1]] = check_piece
    return given


def _requests(
    kit: Kit, bench: Bench, reconnections: int, check_piece: skrf.Network | None
) -> Iterator[Request]:
    if not 0 <= reconnections <= MAX_RECONNECTIONS:
        raise InputError(f"{reconnections} reconnections cannot be made. Give 0 to {MAX_RECONNECTIONS}.")
    ideals = kit.ideals(bench.sweep.frequencies)
    thru = thru_request(kit, bench.sweep.frequencies)
    yield thru
    yield Request("reflect", f"Connect the {kit.reflect} to both ports", ideals["reflect"])
    for name, length in zip(kit.shim_names, kit.shims, strict=True):
        yield Request(name, f"Connect the {mm(length)} shim between the ports", ideals[name])
    if check_piece is not None:
        yield Request(CHECK_PIECE[0], "Connect the check piece, with its port 1 at port 1", check_piece)
    for number, name in enumerate(numbered("reconnected thru", reconnections)):
        again = "Part the flanges and connect the thru again" if number else f"{thru.instruction} again"
        yield replace(thru, name=name, instruction=again)


def _resumed(store: db.Store, setup: dict[str, Any], requests: list[Request]) -> dict[str, skrf.Network]:
    names = [request.name for request in requests]
    kept = store.drafts.get(setup, RESUME_WITHIN)
    if done := [name for name in names if name in kept]:
        warn(
            f"Resuming with the sweeps already made: {', '.join(done)}. Give --restart to measure them again."
        )
    return {name: sweep for name, sweep in kept.items() if name in (*names, *SWITCH_TERMS)}


def _still_good(calibration: Calibration, sweeps: Mapping[str, skrf.Network]) -> dict[str, skrf.Network]:
    """Of a failed calibration, the sweeps that no finding suspects."""
    failed = [finding for finding in calibration.findings if finding.verdict == Verdict.FAIL]
    if not failed or not all(finding.suspects for finding in failed):
        return {}
    suspects = {name for finding in calibration.findings for name in finding.suspects}
    if "thru" in suspects:
        suspects |= set(SWITCH_TERMS)
    # The last thru vouches for the time that the calibration took, so it is always measured anew.
    return {
        name: sweep for name, sweep in sweeps.items() if name not in suspects and "reconnected" not in name
    }
