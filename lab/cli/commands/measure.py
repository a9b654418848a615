"""`wglab measure` and `wglab recorrect`."""

from collections.abc import Iterator
from typing import Annotated

import typer

from lab.cli import options, terminal
from lab.cli.views import bench_view

commands = typer.Typer()


@commands.command(epilog="Example: wglab measure W-001 W-002 --temperature 22.5")
def measure(
    serials: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SERIAL]...", help="With none, type or scan them one by one."),
    ] = None,
    build: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Every unit of it that is not yet measured in this band."),
    ] = None,
    bench_file: bench_view.BenchFile = None,
    calibration_id: bench_view.CalibrationId = None,
    analyser_correction: Annotated[
        bool, typer.Option("--analyser-correction", help="Use the calibration made on the front panel.")
    ] = False,
    allow: bench_view.Allow = None,
    as_connected: Annotated[
        bool,
        typer.Option("--as-connected", help="One sweep of what is on the ports: no prompt, no reseating."),
    ] = False,
    confirm: Annotated[
        bool, typer.Option(help="Reseat a failing unit and check the thru before recording.")
    ] = True,
    yes: bench_view.Yes = False,
    operator: options.Operator = "",
    temperature: bench_view.Temperature = None,
    note: options.Note = "",
    db_url: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Measure units, judge them against their spec and store them. Exits 1 if any fails."""
    from design.assessment import Verdict
    from design.errors import InputError, WglabError
    from lab import benchwork
    from lab.benchwork.measuring import checked_units, unmeasured
    from lab.folder import open_store

    bench, scanning = bench_view.bench_of(bench_file, db_url), not (serials or build)
    results, status = [], 0
    with open_store(db_url) as store:
        waiting = [unit.serial for unit in checked_units(store, serials or ())]
        waiting += [each for each in unmeasured(store, bench, build) if each not in waiting] if build else []
        if as_connected and len(waiting) > 1:
            raise InputError(
                "--as-connected would record one sweep for several units. Give one serial number."
            )
        if build and not waiting:
            terminal.note(f"Every unit of {build} is measured in this band.")
        simulated = benchwork.simulated_operator(bench)
        # Unprompted, a real analyser can measure only the one unit that is on it.
        connect = bench_view.guided(simulated) if not yes else simulated if len(waiting) > 1 else None
        station = benchwork.measuring(
            store,
            bench,
            (lambda request: None) if as_connected else connect,
            calibration_id=calibration_id,
            analyser_correction=analyser_correction,
            allow=allow or (),
            confirm=confirm and not as_connected,
            operator=operator,
            temperature_c=temperature,
            note=note,
        )
        try:
            with station as measure_one:
                for serial in _scanned() if scanning else waiting:
                    try:
                        measurement = measure_one(serial)
                    except WglabError as error:
                        # A slip of the scanner or a loose flange should not end the tray.
                        if not scanning:
                            raise
                        terminal.note(f"Error: {error}")
                        status = max(status, error.exit_status)
                        continue
                    record = store.units.record(serial)
                    results.append(bench_view.unit_json(record, measurement))
                    status = max(status, int(record.verdict == Verdict.FAIL))
                    if not as_json:
                        bench_view.show_unit(record, measurement)
        finally:
            if as_json:
                terminal.say_json(results)
    raise typer.Exit(status)


def _scanned() -> Iterator[str]:
    while serial := bench_view.ask("Type or scan a serial number, or press Enter to finish."):
        yield serial


@commands.command(epilog='Example: wglab recorrect W-001 --calibration 4 --reason "the first shim was dirty"')
def recorrect(
    calibration_id: Annotated[int, typer.Option("--calibration", metavar="ID", help="The one to use now.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why; it is kept with the result.")],
    serials: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SERIAL]...", help="Units whose latest sweep in that band is to be corrected."
        ),
    ] = None,
    measurement_ids: Annotated[
        list[int] | None, typer.Option("--measurement", metavar="ID", help="One measurement. Repeatable.")
    ] = None,
    instead_of: Annotated[
        int | None, typer.Option(metavar="ID", help="Every measurement that this calibration corrects.")
    ] = None,
    allow: bench_view.Allow = None,
    operator: options.Operator = "",
    db_url: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Correct stored raw sweeps again with another calibration. The earlier results are kept."""
    from design.errors import InputError
    from lab import benchwork
    from lab.folder import open_store

    with open_store(db_url) as store:
        band, ids = store.calibrations.get(calibration_id).band, list(measurement_ids or ())
        for serial in serials or ():
            kept = [each.id for each in store.measurements.of(serial) if each.band == band and not each.void]
            if not kept:
                raise InputError(
                    f"{serial} has no measurement in {band}, the band of calibration {calibration_id}."
                )
            ids.append(kept[-1])
        if instead_of is not None:
            ids += benchwork.corrected_by(store, instead_of)
        if not ids:
            raise InputError(
                "There is nothing to correct. Give serial numbers, --measurement or --instead-of."
            )
        with terminal.progress("Correcting") as progress:
            done = benchwork.recorrect(
                store,
                ids,
                calibration_id,
                reason=reason,
                allow=allow or (),
                author=operator,
                progress=progress,
            )
        results = [(store.units.record(each.serial), each) for each in done]
    if as_json:
        terminal.say_json([bench_view.unit_json(*result) for result in results])
        return
    for result in results:
        bench_view.show_unit(*result)
