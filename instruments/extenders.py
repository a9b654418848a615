"""Frequency extenders: their band, their multipliers and the drive that they may be given."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, get_args

from design.common import GHZ, ghz_band
from design.errors import InputError, require_known
from design.filter import standard_guide
from instruments.sweeps import Sweep, is_inside

Mode = Literal["test-set", "frequency-offset"]
Side = Literal["above", "below"]

# Band in GHz, then the RF and LO multipliers. They vary between a maker's models: the label decides.
_PRESETS = {
    "OML WR-15": (50, 75, 4, 5),
    "OML WR-12": (60, 90, 6, 5),
    "OML WR-10": (75, 110, 6, 8),
    "OML WR-8": (90, 140, 12, 8),
    "OML WR-6": (110, 170, 12, 10),
    "OML WR-5": (140, 220, 12, 12),
    "OML WR-3": (220, 325, 18, 18),
    "VDI WR-15": (50, 75, 4, 4),
    "VDI WR-12": (60, 90, 6, 6),
    "VDI WR-10": (75, 110, 6, 6),
    "VDI WR-8": (90, 140, 12, 12),
    "VDI WR-6": (110, 170, 12, 12),
    "VDI WR-5": (140, 220, 12, 12),
    "VDI WR-3": (220, 330, 18, 24),
}


class Feed(NamedTuple):
    """The RF or the LO: the analyser's ports that give it, its keys in a bench file, and their values."""

    name: str
    ports: tuple[int, int]
    level_key: str
    limit_key: str
    level: float | None
    limit: float | None


def feeds(extenders: "Extenders") -> tuple[Feed, Feed]:
    return (
        Feed("RF", (1, 2), "drive_dbm", "drive_limit_dbm", extenders.drive_dbm, extenders.drive_limit_dbm),
        Feed("LO", (3, 4), "lo_dbm", "lo_limit_dbm", extenders.lo_dbm, extenders.lo_limit_dbm),
    )


@dataclass(frozen=True)
class Extenders:
    """A pair of frequency extenders (millimetre-wave modules).

    Parameters
    ----------
    name
        For messages and records.
    band
        The lowest and the highest frequency, in Hz.
    rf_multiplier, lo_multiplier
        From the modules' labels.
    mode
        "test-set" if the analyser's own set-up does the multiplying, or "frequency-offset" to drive the
        modules straight from a four-port PNA.
    drive_limit_dbm
        The most power that the RF input may be given, in dBm.
    drive_dbm
        The power to set, in dBm. It needs the limit. Without it the analyser's power is left alone.
    one_path
        True for a T/R module facing a receiver, which gives S11 and S21 only.
    intermediate_frequency
        In Hz, for frequency-offset mode.
    allow_preset
        Lets wglab switch a PNA's test set to these modules, which presets the analyser.
    test_set
        The model of that test set, such as "N5262A".
    lo_limit_dbm, lo_dbm
        As `drive_limit_dbm` and `drive_dbm`, for an LO that comes from the analyser's ports 3 and 4.
    lo_side
        "above" or "below": where the multiplied LO lies from the RF. The wrong side conjugates every phase.
        Without it frequency-offset mode puts it above, and any other set-up is left alone.

    Raises
    ------
    InputError
        If the band does not rise, a multiplier is no whole number above 0, `test_set` is no plain name, the
        side is not known, or a power has no limit or is above it.
    """

    name: str
    band: tuple[float, float]
    rf_multiplier: int
    lo_multiplier: int
    mode: Mode = "test-set"
    drive_limit_dbm: float | None = None
    drive_dbm: float | None = None
    one_path: bool = False
    intermediate_frequency: float = 100e6
    allow_preset: bool = False
    test_set: str = ""
    lo_limit_dbm: float | None = None
    lo_dbm: float | None = None
    lo_side: Side | None = None

    def __post_init__(self) -> None:
        if not 0 < self.band[0] < self.band[1]:
            raise InputError(f"The extenders' band is {ghz_band(self.band)}. Give its lower edge first.")
        for multiplier in (self.rf_multiplier, self.lo_multiplier):
            if not (multiplier >= 1 and multiplier % 1 == 0):
                raise InputError(f"A multiplier cannot be {multiplier}. Give the whole number on the label.")
        if not re.fullmatch(r"[\w .-]*", self.test_set, re.ASCII):
            raise InputError(f"{self.test_set!r} is not a test set's name. Give one such as N5262A.")
        if self.lo_side is not None:
            require_known(self.lo_side, get_args(Side), "side for the LO")
        for name, _, level_key, limit_key, level, limit in feeds(self):
            if limit is not None and not math.isfinite(limit):
                raise InputError(f"{limit_key} cannot be {limit}. Give the figure on the module's label.")
            if level is not None and limit is None:
                raise InputError(
                    f"{level_key} = {level:g} is given without a limit. Add {limit_key} from the module's "
                    f"label, or remove {level_key} to leave the power alone."
                )
            if level is not None and limit is not None and not level <= limit:
                raise InputError(
                    f"An {name} drive of {level:g} dBm is above the extenders' limit of {limit:g} dBm. "
                    f"Lower {level_key}."
                )

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "Extenders":
        """A maker's usual modules for a guide. Compare the multipliers with the labels.

        Parameters
        ----------
        name
            "OML" or "VDI" and a guide from WR-15 to WR-3, such as ``OML WR-10`` or ``vdi wr6.5``.
        changes
            Any fields to give other values.

        Raises
        ------
        InputError
            If there is no such preset, or a changed value cannot be used.
        """
        match = re.fullmatch(r"\s*(OML|VDI)[\s_-]*(.+)", name.upper())
        known = f"{match[1]} {standard_guide(match[2]).name}" if match else name
        require_known(known, _PRESETS, "pair of extenders")
        low, high, rf, lo = _PRESETS[known]
        return replace(cls(known, (low * GHZ, high * GHZ), rf, lo), **changes)

    def require_in_band(self, sweep: Sweep) -> None:
        """Make sure that the modules cover a sweep.

        Parameters
        ----------
        sweep
            What is to be measured.

        Raises
        ------
        InputError
            If it leaves their band by more than 1 Hz.
        """
        if not is_inside(sweep.band, self.band):
            raise InputError(
                f"The sweep runs from {ghz_band(sweep.band)}, but the {self.name} extenders cover "
                f"{ghz_band(self.band)}. Narrow the sweep, or measure the rest with other extenders."
            )

    def require_two_paths(self) -> None:
        """Make sure that the modules can sweep from both ports, as TRL needs.

        Raises
        ------
        InputError
            If they are a one-path pair.
        """
        if self.one_path:
            raise InputError(
                f"The {self.name} extenders are a one-path pair, which gives neither the reverse sweep nor "
                "the switch terms that TRL needs. Use two T/R modules, or the analyser's own correction."
            )
