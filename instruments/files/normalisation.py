"""Tells data that a solver renormalised to a fixed impedance from data normalised to the wave.

A hollow guide's impedance is some hundreds of ohms and varies with frequency, so renormalising to 50 ohm
wrecks a filter's response. It cannot be undone here: the file does not say which of a guide's several
impedances the solver started from. On a coaxial or other TEM port it does no harm.
"""

import re

import numpy as np

from design.common import C, Reals
from design.errors import InputError, warn
from design.files.numerals import is_number, parse_number
from instruments.files.reading import Reading

# HFSS follows each row with these, as a real and an imaginary part for each port.
PER_POINT = re.compile(r"(gamma|port impedance)[\s!]*(?=[-+.\d])", re.I)
_DENIED = re.compile(r"(\bnot|\bnever|\bnon|\bun)[ -]?(been )?re-?normali[sz]|do not renormali", re.I)
_STATED = re.compile(r"re-?normali[sz](ed|ing)", re.I)
# A TEM wave is no faster than light; TE10 in its band has a phase constant under 0.9 of light's.
_FAST_WAVE = 0.97


def check_normalisation(comments: list[str], frequencies: Reals, reading: Reading) -> None:
    if reading.allow_renormalised or not _is_renormalised(comments):
        return
    remedy = "Export it again without renormalising, or accept it as it is with --allow-renormalised."
    phase_constants = _per_point(comments, "gamma")[:, 1]
    if not len(phase_constants):
        warn(
            "The solver renormalised this data to a fixed impedance. That is harmless on coaxial ports, "
            f"but waveguide ports must be normalised to the wave. {remedy}"
        )
    elif phase_constants.max() < _FAST_WAVE * 2 * np.pi * frequencies.max() / C:
        raise InputError(
            f"its waveguide ports were renormalised to a fixed impedance, unlike TRL data. {remedy}"
        )


def _is_renormalised(comments: list[str]) -> bool:
    remarks = [comment for comment in comments if not PER_POINT.match(comment)]
    if any(_STATED.search(remark) and not _DENIED.search(remark) for remark in remarks):
        return True
    # A port can be renormalised within the project, and the export then still says that it is not.
    if len(impedances := _per_point(comments, "port impedance")) > 1:
        return bool((impedances == impedances[0]).all())
    text = "\n".join(remarks)
    return "hfss" in text.lower() and "modal data" in text.lower() and not _DENIED.search(text)


def _per_point(comments: list[str], name: str) -> Reals:
    """The first port's value at each frequency, as real and imaginary columns."""
    matches = (
        match for comment in comments if (match := PER_POINT.match(comment)) and match[1].lower() == name
    )
    pairs = (match.string[match.end() :].split()[:2] for match in matches)
    values = [[parse_number(word, ".,") for word in pair] for pair in pairs if sum(map(is_number, pair)) == 2]
    return np.reshape(values, (-1, 2))
