"""Whether the numbers that were read can be believed."""

import numpy as np
from numpy.typing import ArrayLike

from design.common import Complexes, Reals, decibels, ghz, ghz_band
from design.common.arrays import MAX_WILD_SHARE
from design.errors import InputError, warn
from design.filter import Band
from instruments.files.reading import Reading

# Noise and a fair calibration stay under the first; a poor calibration stays under the second.
NOTABLE_GAIN_DB = 0.05
IMPOSSIBLE_GAIN_DB = 2.0
# Raw ratios carry the receivers' gains, but an angle read as an imaginary part is larger still.
IMPOSSIBLE_RAW_GAIN_DB = 35.0
# Analysers fill a parameter that they did not measure with 0, or with -200 dB.
_FILLER = 1.5e-10


def blank_fillers(s: Complexes, raw: bool) -> Complexes:
    """NaN in place of a parameter that is zero throughout, which would pass any limit on it."""
    blank = (abs(s) < _FILLER).all(axis=0)
    one_path = blank.all(axis=0).any() and not blank.all()
    ideal_reflect = blank.tolist() == [[False, True], [True, False]] and not s[:, blank].any()
    ideal_line = blank.tolist() == [[True, False], [False, True]] and np.array_equal(s[:, 0, 1], s[:, 1, 0])
    if not blank.any() or ideal_reflect or ideal_line or (raw and not one_path):
        return s
    warn(f"{_names(blank)}: zero at every point, so taken as not measured. If truly zero, give --keep-zeros.")
    return np.where(blank, complex(np.nan, np.nan), s)


def has_phase(s: Complexes, reading: Reading) -> bool:
    """A scalar analyser's file gives every phase as zero, which nothing that varies with frequency has."""
    known = np.nan_to_num(s)
    if len(s) < 3 or not np.allclose(known, abs(known), rtol=1e-12, atol=0) or (known == known[0]).all():
        return True
    if not reading.magnitude_only:
        raise InputError("has a phase of zero throughout. Export the phase, or accept with --magnitude-only.")
    return False


def check_gaps(frequencies: Reals, s: Complexes, raw: bool) -> None:
    missing = np.isnan(s)
    if missing.all():
        raise InputError("holds no values, only NaN or empty cells. Export it again.")
    if (absent := missing.all(axis=0)).any() and not raw:
        warn(f"{_names(absent)}: not in the data, and left as NaN.")
    if (gaps := (missing & ~absent).any(axis=(1, 2))).any():
        warn(f"Points left as NaN for want of a value: {gaps.sum()}, from {ghz(frequencies[gaps][0])}.")


def check_gain(frequencies: Reals, s: Complexes, reading: Reading, raw: bool) -> None:
    """A passive part gives out, at both ports together, no more power than it is given."""
    if (infinite := (np.isinf(s.real) | np.isinf(s.imag)).any(axis=(1, 2))).any():
        raise InputError(
            f"has an infinite value at {ghz(frequencies[infinite][0])}. Correct that row, or if the file "
            "names the wrong format give --data-format ri|ma|db."
        )
    gain = decibels(np.sqrt(np.nansum(abs(s) ** 2, axis=1))).max(axis=1)
    if reading.allow_glitches and len(gain) * MAX_WILD_SHARE >= 1:
        gain[np.argsort(-gain)[: int(len(gain) * MAX_WILD_SHARE)]] = -np.inf
    found = f"{gain.max():.3g} dB of gain at {ghz(frequencies[gain.argmax()])}"
    if gain.max() > (IMPOSSIBLE_RAW_GAIN_DB if raw else IMPOSSIBLE_GAIN_DB) and not reading.allow_gain:
        raise InputError(
            f"shows {found}, which no passive part can have. If the file names the wrong format, give "
            "--data-format ri|ma|db; if the data is raw or the part is active, give --allow-gain."
        )
    if gain.max() > NOTABLE_GAIN_DB and not (raw or reading.allow_gain):
        warn(f"The data shows {found}. A passive part has none: check the calibration.")


def check_band(frequencies: Reals, band: Band) -> None:
    sweep = (frequencies[0], frequencies[-1])
    if sweep[1] < band[0] or sweep[0] > band[1]:
        warn(
            f"The data, {ghz_band(sweep)}, lies outside the design's band, {ghz_band(band)}. "
            "Check that it is the right file, or give --frequency-unit."
        )
    elif sweep[0] > band[0] * (1 + 1e-9) or sweep[1] < band[1] * (1 - 1e-9):
        warn(f"The data, {ghz_band(sweep)}, covers only part of the design's band, {ghz_band(band)}.")


def _names(which: ArrayLike) -> str:
    return ", ".join(f"S{i + 1}{j + 1}" for j, i in np.argwhere(np.transpose(which)))
