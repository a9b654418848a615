"""Standards that were plainly not what they were taken for. These show in the raw sweeps."""

from itertools import combinations

import numpy as np

from design.assessment import Verdict
from design.assessment.stretches import runs, stretches_text
from design.common import Complexes
from instruments.calibration.findings import Finding
from instruments.calibration.kit import Kit
from instruments.calibration.noise import transmissions
from instruments.calibration.standards import Standards

# A line passes at least this share of what the clearest standard does, and a reflect less.
_OPAQUE = 0.2
# Two connections of one standard differ by less than this; a line 5 degrees longer differs by more.
_ALIKE = 0.08


def misconnections(kit: Kit, standards: Standards) -> tuple[Finding, ...]:
    names = ("thru", *kit.shim_names)
    lines = {
        name: transmissions(sweep.s)
        for name, sweep in zip(names, (standards.thru, *standards.shims), strict=True)
    }
    leak = np.median(abs(transmissions(standards.reflect.s)))
    clearest = max(leak, *(np.median(abs(line)) for line in lines.values()))
    opaque = [name for name, line in lines.items() if np.median(abs(line)) <= _OPAQUE**2 * clearest]
    if leak > _OPAQUE * clearest and opaque:
        return (_failed(f"The reflect and the {opaque[0]} are swapped.", "reflect", opaque[0]),)
    if leak > _OPAQUE * clearest:
        message = (
            "As much passes the reflect as the thru: a line was measured for it, or no signal arrives, as "
            "when an extender has no power or its multipliers are wrong."
        )
        return (_failed(message, "reflect", "thru"),)
    if opaque:
        return tuple(
            _failed(f"Nothing passes the {name}: it looks like the reflect.", name) for name in opaque
        )
    if gaps := [name for name, line in lines.items() if not line.all()]:
        where = stretches_text(runs(standards.frequencies, abs(lines[gaps[0]]).min(axis=1) == 0))
        message = f"The {gaps[0]} has zeros for S21 or S12 {where}, and TRL needs both directions."
        return (_failed(message, *gaps),)
    waves = np.exp(-np.outer((kit.thru, *kit.shims), kit.gamma(standards.frequencies)))
    nominal = dict(zip(names, waves, strict=True))
    return tuple(
        _failed(f"The {first} and the {second} are alike: one of them was measured twice.", first, second)
        for first, second in combinations(names, 2)
        if _apart(lines[first], lines[second]) < _ALIKE < _apart(nominal[first], nominal[second]) / 2
    )


def _apart(first: Complexes, second: Complexes) -> float:
    return float(np.quantile(abs(second / first - 1), 0.9))


def _failed(what: str, *suspects: str) -> Finding:
    return Finding(
        "standards", Verdict.FAIL, f"{what} Measure the {' and the '.join(suspects)} again.", suspects
    )
