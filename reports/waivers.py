"""The safeguards that an operator set aside, in words for whoever reads the result."""

from collections.abc import Iterator

from db import Measurement
from design.common.words import capitalised

# The options for reading that switch a guard off.
WAIVERS = {
    "allow_gain": "without the check for gain",
    "allow_uncorrected": "without the check for uncorrected data",
    "keep_zeros": "with zeros and constants taken as measured",
}
# By the word that `--allow` took, with which an override begins.
_OVERRIDES = {
    "failed": "with a calibration that failed its checks",
    "stale": "with a calibration that had expired",
    "mismatched": "with a calibration that was made for another set-up",
    "suspect": "despite signs of a bad connection",
}


def waivers(measurement: Measurement) -> Iterator[tuple[str, str]]:
    """Each as a sentence, and its details if it has any."""
    for override in measurement.correction.overrides:
        kind, _, reason = override.partition(": ")
        how, text = (_OVERRIDES[kind], reason) if kind in _OVERRIDES else ("despite a warning", override)
        yield f"The operator chose to measure {how}.", capitalised(text)
    for option, how in WAIVERS.items():
        if measurement.settings.get(option):
            yield f"Measurement {measurement.id} was imported {how}.", ""
