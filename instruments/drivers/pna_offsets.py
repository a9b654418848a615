"""A PNA's frequency-offset mode: RF from ports 1 and 2, and from ports 3 and 4 an LO one IF away from it.

The recipe is that of Keysight's Help, "mmWave Measurements without a Test Set".
"""

import numpy as np

from design.errors import BenchError
from instruments.drivers.changes import Changes
from instruments.drivers.dialogue import Dialogue
from instruments.drivers.identity import Identity
from instruments.drivers.keysight import has
from instruments.extenders import Extenders

# In this order no range passes through 0 Hz on its way.
_SETTINGS = ("OFFS", "DIV", "MULT")
# A range that every PNA can sweep with the mode off, and with it on whatever the divisors, in Hz.
_VALID_BOTH_WAYS = (4e9, 8e9)


def is_fitted(io: Dialogue) -> bool:
    return "080" in io.ask("*OPT?")


def require_hardware(io: Dialogue, identity: Identity) -> None:
    two_ports = has(identity, "port count") and io.number("SYST:CAP:HARD:PORT:COUN?") < 4
    if two_ports or not is_fitted(io) or "Source2" not in io.ask("SENS{c}:FOM:CAT?"):
        raise BenchError(
            f"This {identity.model} lacks the four ports, the second source or option 080 that "
            'frequency-offset mode needs. Use a test set, and put mode = "test-set" in [extenders].'
        )


def apply(io: Dialogue, changes: Changes, extenders: Extenders) -> None:
    """With the source off. The band is set afterwards, as it is out of range until the mode is on."""
    changes.set({"SENS{c}:FREQ:STAR": _VALID_BOTH_WAYS[0], "SENS{c}:FREQ:STOP": _VALID_BOTH_WAYS[1]})
    for name, values in _ranges(extenders).items():
        prefix = _prefix(io, name)
        changes.set({f"{prefix}:COUP": 1})
        for setting, value in zip(_SETTINGS, values, strict=True):
            changes.set({f"{prefix}:FREQ:{setting}": value})
    changes.set({"SENS{c}:FOM:DISP:SEL": '"Primary"'})
    changes.set({"SOUR{c}:POW3:MODE": "ON", "SOUR{c}:POW4:MODE": "ON", "ROUT{c}:PATH:LOOP:R1": "EXT"})
    changes.set({"SENS{c}:FOM": 1})


def are_set(io: Dialogue, extenders: Extenders) -> bool:
    """Whether the sources are divided as the extenders multiply. The IF is the user's to choose."""
    if not (is_fitted(io) and io.number("SENS{c}:FOM?")):
        return False
    for name, multiple in (("Source", extenders.rf_multiplier), ("Source2", extenders.lo_multiplier)):
        offset, divisor, multiplier = read(io, name)
        near = abs(offset * multiple) <= max(1e9, 1.01 * extenders.intermediate_frequency)
        if not (
            io.number(f"{_prefix(io, name)}:COUP?") and np.isclose(multiplier * multiple, divisor) and near
        ):
            return False
    return True


def read(io: Dialogue, name: str) -> list[float]:
    """A range's offset, divisor and multiplier."""
    prefix = _prefix(io, name)
    return [io.number(f"{prefix}:FREQ:{setting}?") for setting in _SETTINGS]


def _prefix(io: Dialogue, name: str) -> str:
    number = io.number(f'SENS{{c}}:FOM:RNUM? "{name}"')
    return f"SENS{{c}}:FOM:RANG{number:.0f}"


def _ranges(extenders: Extenders) -> dict[str, tuple[float, int, int]]:
    lo, beat = extenders.lo_multiplier, extenders.intermediate_frequency
    return {
        "Source": (0.0, extenders.rf_multiplier, 1),
        "Source2": ((-beat if extenders.lo_side == "below" else beat) / lo, lo, 1),
        "Receivers": (beat, 1, 0),
    }
