"""The bench file: an analyser's address, its extenders, the sweep and the calibration kit."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, TextIO

from pydantic import BeforeValidator, Field, StrictBool

from design.common.units import band_hz
from design.errors import InputError, naming
from design.files.tables import Number, Positive, Table, parse_toml, validate
from design.files.text import PathLike, read_text
from instruments.calibration import Kit, KitTable
from instruments.drivers import Analyser, Link, open_analyser
from instruments.drivers.analyser import DEFAULT_TIMEOUT
from instruments.drivers.link import parse_address
from instruments.equipment import Equipment
from instruments.extenders import Extenders, Mode, Side
from instruments.sweeps import Segment, Sweep

_DEFAULT_POINTS = 401

_Count = Annotated[int, Field(strict=True, ge=1)]
_Band = tuple[Positive, Positive]


@dataclass(frozen=True)
class Bench:
    """One set-up in one band. `load_bench` reads one from a file.

    Parameters
    ----------
    address
        The analyser's VISA address, such as ``TCPIP0::host::5025::SOCKET``.
    sweep
        What to measure.
    extenders
        The frequency extenders, if there are any.
    kit
        The TRL kit. Only a calibration needs it.
    channel
        The analyser's channel to work on, from 1.
    timeout
        The wait for a reply, in seconds. A sweep gets twice its expected time on top.
    text
        The bench file as typed, which a bench check keeps in its transcript.
    equipment
        The serial numbers and due dates of its `analyser`, `kit` and `check_piece`, for certificates.

    Raises
    ------
    InputError
        If the address is not a VISA address, or the sweep leaves the extenders' band or reaches the cutoff of
        the kit's guide.
    """

    address: str
    sweep: Sweep
    extenders: Extenders | None = None
    kit: Kit | None = None
    channel: int = 1
    timeout: float = DEFAULT_TIMEOUT
    text: str = field(default="", compare=False, repr=False)
    equipment: Equipment = field(default_factory=Equipment)

    def __post_init__(self) -> None:
        parse_address(self.address)
        if self.extenders:
            self.extenders.require_in_band(self.sweep)
        if self.kit and self.kit.guide:
            self.kit.guide.require_above_cutoff(self.sweep.band[0], "The sweep")

    def require_kit(self) -> Kit:
        """The kit.

        Raises
        ------
        InputError
            If the bench has none.
        """
        if self.kit is None:
            raise InputError("The bench file has no [kit]. Add one; `wglab kit` proposes shim lengths.")
        return self.kit

    def require_two_paths(self) -> None:
        """Make sure that the bench can sweep from both ports, as TRL needs.

        Raises
        ------
        InputError
            If the extenders are a one-path pair.
        """
        if self.extenders:
            self.extenders.require_two_paths()

    def open(self, transcript: TextIO | None = None, link: Link | None = None) -> Analyser:
        """As `connect`, but the caller closes the analyser.

        Parameters
        ----------
        transcript
            An open text stream, to which the traffic is written.
        link
            A transport of your own, in place of the one to `address`.

        Raises
        ------
        BenchError
            If nothing answers, or there is no driver for what does.
        """
        return open_analyser(
            link or self.address,
            self.extenders,
            channel=self.channel,
            timeout=self.timeout,
            transcript=transcript,
        )

    @contextmanager
    def connect(self, transcript: PathLike | None = None) -> Iterator[Analyser]:
        """The analyser, for a `with` block. Its settings are restored on leaving.

        Parameters
        ----------
        transcript
            A file to which the traffic is added.

        Raises
        ------
        BenchError
            If nothing answers, or there is no driver for what does.
        InputError
            If the transcript cannot be written.
        """
        with ExitStack() as stack:
            log = stack.enter_context(_appending(Path(transcript))) if transcript else None
            yield stack.enter_context(self.open(log))


def _appending(path: Path) -> TextIO:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("a", encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None


class _ExtendersTable(Table):
    preset: str | None = None
    name: str | None = None
    band_ghz: _Band | None = None
    rf_multiplier: _Count | None = None
    lo_multiplier: _Count | None = None
    mode: Annotated[Mode, BeforeValidator(lambda typed: "-".join(str(typed).lower().split()))] = "test-set"
    drive_limit_dbm: Number | None = None
    drive_dbm: Number | None = None
    one_path: StrictBool = False
    if_mhz: Positive | None = None
    allow_preset: StrictBool = False
    test_set: str = ""
    lo_limit_dbm: Number | None = None
    lo_dbm: Number | None = None
    lo_side: Annotated[Side, BeforeValidator(lambda typed: str(typed).strip().lower())] | None = None

    def extenders(self) -> Extenders:
        given: dict[str, Any] = self.model_dump(exclude={"preset", "band_ghz", "if_mhz"}, exclude_none=True)
        if self.band_ghz:
            given["band"] = band_hz(self.band_ghz)
        if self.if_mhz:
            given["intermediate_frequency"] = self.if_mhz * 1e6
        if self.preset:
            return Extenders.preset(self.preset, **given)
        if not (self.band_ghz and self.rf_multiplier and self.lo_multiplier):
            raise InputError(
                '[extenders] needs a preset such as "OML WR-10", or else band_ghz, rf_multiplier and '
                "lo_multiplier from the module's label."
            )
        return Extenders(given.pop("name", "custom"), **given)


class _SegmentTable(Table):
    band_ghz: _Band
    points: _Count


class _SweepTable(Table):
    band_ghz: _Band | None = None
    points: _Count | None = None
    segments: tuple[_SegmentTable, ...] | None = None
    if_bandwidth_hz: Positive = Sweep.if_bandwidth
    averages: _Count = 1

    def sweep(self, whole_band: tuple[float, float] | None) -> Sweep:
        if self.segments is not None:
            if self.band_ghz or self.points:
                raise InputError("[sweep] has segments as well as band_ghz or points. Keep one or the other.")
            segments = tuple(Segment(*band_hz(each.band_ghz), each.points) for each in self.segments)
        elif band := band_hz(self.band_ghz) if self.band_ghz else whole_band:
            segments = (Segment(*band, self.points or _DEFAULT_POINTS),)
        else:
            raise InputError("[sweep] has no band. Add band_ghz = [start, stop].")
        return Sweep(segments, self.if_bandwidth_hz, self.averages)


class _BenchTable(Table):
    address: str
    channel: Annotated[int, Field(strict=True, ge=1, le=200)] = 1
    timeout_s: Annotated[float, Field(strict=True, ge=0.01, le=3600)] = DEFAULT_TIMEOUT
    extenders: _ExtendersTable | None = None
    sweep: _SweepTable = _SweepTable()
    kit: KitTable | None = None
    equipment: Equipment = Equipment()


def load_bench(path: PathLike) -> Bench:
    """Read a bench file. Nothing is sent to the analyser.

    Parameters
    ----------
    path
        A TOML file, with the keys in docs/bench.md.

    Raises
    ------
    InputError
        If it cannot be read, or anything in it is wrong. The message names the file.
    """
    with naming(path):
        return parse_bench(read_text(path))


def parse_bench(text: str) -> Bench:
    table = validate(_BenchTable, parse_toml(text))
    extenders = table.extenders.extenders() if table.extenders else None
    kit = table.kit.kit() if table.kit else None
    whole_band = extenders.band if extenders else kit.guide.band if kit and kit.guide else None
    sweep = table.sweep.sweep(whole_band)
    return Bench(table.address, sweep, extenders, kit, table.channel, table.timeout_s, text, table.equipment)
