"""`wglab calibrate` and `wglab upload`."""

from pathlib import Path
from typing import Annotated

import typer

from lab.cli import calibration_options as shared, options, terminal
from lab.cli.views import bench_view

commands = typer.Typer()


@commands.command(epilog="Example: wglab calibrate --temperature 22.5")
def calibrate(
    bench_file: bench_view.BenchFile = None,
    reconnections: Annotated[
        int, typer.Option(metavar="N", help="How often to connect the thru again, as a check.")
    ] = 1,
    check_piece: Annotated[
        Path | None,
        typer.Option(metavar="KNOWN.s2p", help="Also measure a reflective two-port known to be this."),
    ] = None,
    switch_terms: shared.SwitchTerms = None,
    no_switch_terms: shared.NoSwitchTerms = False,
    shifts: shared.Shifts = None,
    transitions: shared.Transitions = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Do not resume an unfinished calibration.")
    ] = False,
    yes: bench_view.Yes = False,
    operator: options.Operator = "",
    temperature: bench_view.Temperature = None,
    note: options.Note = "",
    db_url: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Measure the TRL standards one by one, check the calibration and store it."""
    from design.assessment import Verdict
    from design.errors import BenchError, warn
    from instruments.calibration.loading import read_switch_terms
    from instruments.files import read_network
    from lab import benchwork
    from lab.folder import open_store

    shared.refuse_both(switch_terms, no_switch_terms)
    bench = bench_view.bench_of(bench_file, db_url)
    with open_store(db_url, create=True) as store:
        record = benchwork.calibrate(
            store,
            bench,
            None if yes else bench_view.guided(benchwork.simulated_operator(bench)),
            reconnections=reconnections,
            check_piece=check_piece and read_network(check_piece, nports=2),
            switch_terms=(
                read_switch_terms(*switch_terms)
                if switch_terms
                else "absent"
                if no_switch_terms
                else "measured"
            ),
            fixture=shared.fixture_of(shifts, transitions),
            restart=restart,
            operator=operator,
            temperature_c=temperature,
            note=note,
            progress=lambda doing, _: terminal.note(f"{doing}..."),
        )
    findings = record.details["findings"]
    if as_json:
        shown = {key: getattr(record, key) for key in ("id", "band", "verdict", "reasons", "simulated")}
        terminal.say_json(shown | {"findings": findings})
    else:
        bench_view.show_findings(findings)
        simulated = ", simulated analyser" if record.simulated else ""
        terminal.say(f"Calibration {record.id} ({record.band}{simulated}): {record.verdict.upper()}")
    for reason in record.reasons:
        warn(reason)
    if record.verdict == Verdict.FAIL:
        raise BenchError(
            f"Calibration {record.id} failed its checks, and `measure` will refuse it. "
            "Calibrate again: only what is suspect will be asked for."
        )


@commands.command(epilog="Example: wglab upload --calibration 3")
def upload(
    calibration_id: bench_view.CalibrationId = None,
    bench_file: bench_view.BenchFile = None,
    db_url: options.Database = None,
) -> None:
    """Send a calibration's 12 terms to a PNA, so that its screen shows corrected data."""
    from lab import benchwork
    from lab.folder import open_store

    bench = bench_view.bench_of(bench_file, db_url)
    with open_store(db_url) as store, terminal.progress("Uploading"):
        name = benchwork.upload(store, bench, calibration_id)
    terminal.say(f"The analyser now corrects its sweep with the cal set {name!r}.")
