"""A harmless first contact with an analyser, and its replay from the transcript.

It tries what the driver relies on, with whatever is connected, and puts every setting back.
It never presets, never uploads a calibration, and never raises a power or turns on a source that is off.
"""

import io
import platform
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from design.common import Progress, silent
from design.errors import InputError, WglabError, naming
from design.files.text import PathLike, read_text, write_file
from instruments.bench import Bench, parse_bench
from instruments.drivers import Analyser, Identity, Link, ReplayLink
from instruments.drivers.analyser import NotCalibrated
from instruments.drivers.transcript import ReplayError, sent_text
from instruments.sweeps import Segment, Sweep

_BENCH_LINE = "#| "
_MAX_TRANSCRIPT_BYTES = 100_000_000

Outcome = Literal["worked", "failed", "skipped"]


@dataclass(frozen=True)
class Step:
    """`commands` are the headers first used in this step. If it failed, `detail` names the one at fault."""

    name: str
    outcome: Outcome
    detail: str
    commands: tuple[str, ...]


@dataclass(frozen=True)
class Checkout:
    """`notes` say what reached the extenders, and what the analyser could not be asked."""

    identity: Identity | None
    steps: tuple[Step, ...]
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return all(step.outcome != "failed" for step in self.steps)


def check_bench(bench: Bench, transcript: PathLike, progress: Progress = silent) -> Checkout:
    """What `wglab bench check` does: try each command that the driver relies on, and save the traffic.

    Parameters
    ----------
    bench
        Anything may be connected. The analyser is not preset, its power is not raised, and its settings
        are put back.
    transcript
        The text file to write. It holds the bench file too.
    progress
        Called with what is being done, and the share that is done or None.

    Returns
    -------
    Checkout
        Whether it `passed`, the analyser's `identity`, the `steps`, and `notes` on its power and its gaps.

    Raises
    ------
    InputError
        If the transcript cannot be written. A step that fails raises nothing.
    """
    if Path(transcript).suffix.lower() in (".toml", ".db"):
        raise InputError(f"{transcript}: is no name for a transcript. Give -o one that ends in .txt.")
    heading = f"# wglab {version('wglab')} bench check, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC\n"
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pyvisa", "pyvisa-py"))
    heading += (
        f"# {platform.system()} {platform.release()}, Python {platform.python_version()}, {libraries}\n"
    )
    heading += "".join(f"{_BENCH_LINE}{line}\n" for line in bench.text.split("\n"))
    write_file(transcript, heading)
    run = _Run(bench, progress)
    try:
        return run.check()
    finally:
        write_file(transcript, heading + run.traffic.getvalue())


def replay_check(transcript: PathLike) -> Checkout:
    """What `wglab bench replay` does: the same check against its transcript, with no analyser.

    Parameters
    ----------
    transcript
        A file that `check_bench` wrote.

    Raises
    ------
    InputError
        Saying where the driver now departs from it.
    """
    with naming(transcript):
        text = read_text(transcript, _MAX_TRANSCRIPT_BYTES)
        typed = [line[len(_BENCH_LINE) :] for line in text.split("\n") if line.startswith(_BENCH_LINE)]
        if not any(typed):
            raise InputError("holds no bench file. Give a transcript that `wglab bench check` saved.")
        link = ReplayLink(text)
        try:
            checkout = _Run(parse_bench("\n".join(typed)), silent).check(link)
            link.require_finished()
        except ReplayError as error:
            recorded = re.match(r"# wglab (\S+)", text)
            if not recorded or recorded[1] == version("wglab"):
                raise
            raise ReplayError(f"{error} It is from wglab {recorded[1]}: replay it with that.") from None
        return checkout


class _Run:
    def __init__(self, bench: Bench, progress: Progress) -> None:
        extenders = bench.extenders and replace(bench.extenders, allow_preset=False)
        self._bench = replace(bench, extenders=extenders)
        self._progress = progress
        self._steps: list[Step] = []
        self._notes: list[str] = []
        self._analyser: Analyser | None = None
        self.traffic = io.StringIO()

    def check(self, link: Link | None = None) -> Checkout:
        def identify() -> str:
            self._analyser = self._bench.open(self.traffic, link)
            return f"{self._analyser.identity}, firmware {self._analyser.identity.firmware}"

        self._try("identity", identify)
        if self._analyser is None:
            return Checkout(None, tuple(self._steps))
        with self._analyser as analyser:
            analyser.source.may_raise = False
            self._exercise(analyser)
        if unknown := analyser.unknown_commands:
            self._notes.append(
                f"It does not know {', '.join(dict.fromkeys(unknown))}, so wglab does without."
            )
        if analyser.unseen:
            self._notes.append(f"With its own correction, it cannot tell wglab {analyser.unseen}.")
        return Checkout(analyser.identity, tuple(self._steps), tuple(self._notes))

    def _exercise(self, analyser: Analyser) -> None:
        sweep = self._bench.sweep

        def set_up() -> str:
            actual = analyser.configure(sweep)
            self._notes += analyser.source.describe()
            return str(actual)

        if not self._try("set up the sweep", set_up):
            for name in ("raw S-parameters", "switch terms", "segmented sweep"):
                self._steps.append(Step(name, "skipped", "the sweep was not set up", ()))
        else:
            # Few points, so that the check is brief, but two averages, so that those are tried.
            short = replace(analyser.configure(sweep), segments=_sample(sweep, 1), averages=2)
            split = replace(short, segments=_sample(sweep, 2), averages=1)
            self._try("raw S-parameters", lambda: f"{len(analyser.measure(short))} points, averaged")
            if not (analyser.extenders and analyser.extenders.one_path):
                self._try("switch terms", lambda: f"{len(analyser.measure_switch_terms(short)[0])} points")
            self._try("segmented sweep", lambda: f"{len(analyser.measure(split))} points")
        self._try("restore the settings", analyser.restore)
        self._try("its own correction", lambda: f"{len(analyser.measure_corrected())} points")

    def _try(self, name: str, action: Callable[[], str | None]) -> bool:
        self._progress(f"Trying: {name}", None)
        print(f"# {name}", file=self.traffic)
        start = self.traffic.tell()
        outcome: Outcome
        try:
            outcome, detail = "worked", action() or ""
        except NotCalibrated as error:
            outcome, detail = "skipped", str(error).partition(". ")[0]
        except ReplayError:
            raise
        except WglabError as error:
            outcome, detail = "failed", str(error)
        if outcome == "failed":
            detail = "as above" if detail in (step.detail for step in self._steps) else detail
            print(f"# FAILED: {' '.join(detail.split())}", file=self.traffic)
        known = {command for step in self._steps for command in step.commands}
        commands = tuple(each for each in _headers(self.traffic.getvalue()[start:]) if each not in known)
        self._steps.append(Step(name, outcome, detail, commands))
        return outcome == "worked"


def _sample(sweep: Sweep, segments: int) -> tuple[Segment, ...]:
    low, high = sweep.band
    if low == high:
        return sweep.segments
    third = (high - low) / 3
    return (
        (Segment(low, high, 51),)
        if segments == 1
        else (Segment(low, low + third, 11), Segment(high - third, high, 7))
    )


def _headers(traffic: str) -> list[str]:
    commands = (command for message in sent_text(traffic) for command in message.split(";"))
    return list(
        dict.fromkeys(
            re.sub(r"\b(SEGM|MEAS|PAR|POW|RANG)\d+", r"\1<n>", each.split()[0])
            for each in commands
            if each.strip()
        )
    )
