"""Are the switch terms right? Only with the right ones does a reciprocal two-port come out reciprocal.

Error boxes scale S12 / S21 of everything alike, so that ratio over the thru's needs no calibration.
"""

from collections.abc import Sequence

import numpy as np
import skrf

from design.assessment import Verdict
from design.common import Complexes
from instruments.calibration.boxes import unterminate
from instruments.calibration.findings import Finding, finding, graded
from instruments.calibration.noise import Noise, transmissions
from instruments.calibration.standards import SWITCH_TERMS, Standards, numbered

# Less than this in S12 / S21 - 1 harms nothing.
_NEGLIGIBLE = 5e-4
# Ripple is told from noise while the raw thru turns by less than this between points, in radians.
_FINE_STEP = 0.4


def of_shims(standards: Standards) -> Finding:
    sweeps = standards.shims
    miss = _asymmetry(standards, sweeps, standards.switch)
    if mistake := _mistaken_terms(standards, sweeps, "the shim"):
        return Finding("reciprocity", graded(miss, 0, 0.005), mistake, ("thru", *SWITCH_TERMS))
    message = f"The shim's S21 and S12 differ by {miss:.4f}."
    noise = _noise(standards)
    if standards.switch_terms is None:
        verdict = graded(miss - 1.5 * noise, 2 * _NEGLIGIBLE, 0.01)
        remedy = " The switch terms are missing: measure them, or give them."
    else:
        verdict = graded(miss - 1.5 * noise, 0.01, 0.03)
        remedy = " A cable moved or the analyser drifted, or the switch terms are another bench's."
    return finding("reciprocity", verdict, message, remedy, "thru", *numbered("shim", len(sweeps)))


def of_device(standards: Standards, raw: skrf.Network) -> Finding:
    """A device need not be reciprocal, but other switch terms should not make it so."""
    if mistake := _mistaken_terms(standards, [raw], "the device"):
        return Finding("reciprocity", Verdict.MARGINAL, mistake)
    return Finding("reciprocity", Verdict.PASS, "No other switch terms make the device more reciprocal.")


def _mistaken_terms(standards: Standards, sweeps: Sequence[skrf.Network], what: str) -> str:
    given = _asymmetry(standards, sweeps, standards.switch)
    without = _asymmetry(standards, sweeps, np.zeros_like(standards.switch))
    swapped = _asymmetry(standards, sweeps, standards.switch[:, ::-1])
    if not given > max(_NEGLIGIBLE, 2 * min(without, swapped)):
        return ""
    lead = f"The switch terms make reciprocity worse: S21 and S12 of {what} differ by {given:.2g} with them"
    if swapped < without:
        return f"{lead}, and by {swapped:.2g} when they are exchanged. They are swapped: give forward first."
    return (
        f"{lead}, and by {without:.2g} without. The sweeps seem to be corrected for them already, "
        "so that they are applied twice: try --no-switch-terms."
    )


def _asymmetry(standards: Standards, sweeps: Sequence[skrf.Network], switch: Complexes) -> float:
    """The median |S21 - S12|, where a sweep passes enough to tell. The worst over the sweeps."""
    thru = transmissions(unterminate(standards.thru.s, switch))
    misses = [0.0]
    for sweep in sweeps:
        passed = transmissions(unterminate(sweep.s, switch)) / thru
        if (clear := abs(transmissions(sweep.s) / transmissions(standards.thru.s))[:, 0] > 0.1).any():
            misses.append(float(np.median(abs(passed[clear, 0] - passed[clear, 1]))))
    return max(misses)


def _noise(standards: Standards) -> float:
    """The rms that noise gives to the asymmetry, which has four readings in it."""
    noise, thru = Noise.of(standards), transmissions(standards.thru.s)
    floor = np.median(noise.floor[:, None] / abs(thru) ** 2)
    # In a coarse sweep, missing switch terms would pass for trace noise and excuse themselves.
    fine = noise.trace > 0 and np.median(abs(thru[1:] / thru[:-1] - 1)) < _FINE_STEP
    return float(2 * np.sqrt(floor + (noise.trace if fine else min(noise.trace, _NEGLIGIBLE**2))))
