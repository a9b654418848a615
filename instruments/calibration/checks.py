"""The checks on a solved calibration. Each looks only at frequencies where a shim is of use.

They are our own; see docs/calibration.md. Limits follow from the kit's tolerances and the measured noise:
four standard deviations is marginal.
"""

from collections.abc import Iterator

import numpy as np
import skrf

from design.assessment import Verdict
from design.common import Complexes, Reals, decibels
from design.common.units import COVERAGE, NEPER_DB, ghz_band, mm
from design.filter import Walls
from instruments.calibration import reciprocity
from instruments.calibration.boxes import Boxes
from instruments.calibration.findings import Finding, finding, graded
from instruments.calibration.kit import Kit
from instruments.calibration.noise import Noise, transmissions
from instruments.calibration.shims import runs
from instruments.calibration.standards import CHECK_PIECE, Standards, numbered, resampled
from instruments.calibration.trl import Solution, low_in_band

# Walls worse than any shim's, in S/m, for a limit on its loss.
_POOR_WALLS = Walls(2e6)
# A kit may claim perfect flanges; no check holds it to better than this.
_BEST_FLANGES = 2e-4


def run(kit: Kit, standards: Standards, solution: Solution) -> Iterator[Finding]:
    f = standards.frequencies
    yield _shim_phase(f, solution)
    if not solution.usable.any():
        return
    yield _order(kit, solution)
    for number in range(len(kit.shims)):
        yield _length(kit, f, solution, number)
        yield _loss(kit, f, solution, number)
    if kit.permittivity:
        yield _permittivity(kit, f, solution)
    yield _reflect(kit, solution)
    yield reciprocity.of_shims(standards)
    names = numbered("reconnected thru", len(standards.reconnections))
    for name, sweep in zip(names, standards.reconnections, strict=True):
        yield reconnected_thru(kit, standards, solution, name, sweep)
    if standards.check_piece:
        yield _check_piece(kit, standards, solution, *standards.check_piece)


def _shim_phase(f: Reals, solution: Solution) -> Finding:
    usable = solution.usable
    if usable.all():
        least = np.degrees(np.arcsin(abs(np.sin(solution.exponents.imag)).max(axis=0).min()))
        return Finding("shim phase", Verdict.PASS, f"The phase stays {least:.0f} degrees from 0 and 180.")
    bands = [ghz_band(gap) for gap in runs(f, ~usable)]
    return Finding(
        "shim phase",
        Verdict.MARGINAL if usable.any() else Verdict.FAIL,
        f"The shim's phase is within 20 degrees of 0 or 180 from {', from '.join(bands[:5])}"
        f"{' and elsewhere' * (len(bands) > 5)}, where results are unreliable. "
        "Add a shim of another length; `wglab kit` proposes some.",
    )


def _order(kit: Kit, solution: Solution) -> Finding:
    """Taking a shim for the thru exchanges the two waves, which turns each source match into its inverse."""
    match = np.median(abs(solution.boxes.match[solution.usable]), axis=0).max()
    if match < 1:
        return Finding("standards", Verdict.PASS, f"The source match is {-decibels(match):.0f} dB.")
    message = (
        f"The ports reflect {match:.2g} times what reaches them: the thru and the shim are swapped, "
        "or the shim is not the kit's. Measure them again."
    )
    return Finding("standards", Verdict.FAIL, message, ("thru", *kit.shim_names))


def _length(kit: Kit, f: Reals, solution: Solution, number: int) -> Finding:
    """A shim's phase against the guide's propagation constant, or for TEM against all the lines'."""
    name, extra, tolerances = kit.shim_names[number], kit.extra_lengths[number], kit.tolerances
    beta = (kit.gamma(f) if kit.guide else solution.gamma).imag[solution.usable]
    phase = solution.exponents[number].imag[solution.usable]
    miss = float(abs(np.median(phase - beta * extra)))
    widening = np.median(kit.width_slope(f)) * tolerances.aperture * kit.shims[number]
    sigma = np.linalg.norm([beta.mean() * tolerances.length, widening, 2 * tolerances.flange]) / COVERAGE
    # Printed lines differ from each other by more than their lengths do.
    limit = 4 * float(sigma) + (0.002 if kit.guide else 0.02 * phase.mean())
    verdict = graded(miss, limit, limit + np.radians(1 if kit.guide else 3))
    message = (
        f"The {name} measures {mm(round(kit.thru + np.median(phase / beta), 7))} against the kit's "
        f"{mm(kit.shims[number])}, a difference of {np.degrees(miss):.1f} degrees."
    )
    remedy = " Check that it is the kit's shim and guide, and that the flanges were tight."
    return finding("propagation", verdict, message, remedy, "thru", name)


def _loss(kit: Kit, f: Reals, solution: Solution, number: int) -> Finding:
    name, losses = kit.shim_names[number], NEPER_DB * solution.exponents[number].real[solution.usable]
    loss = float(np.median(losses))
    noise = float(np.std(np.diff(losses, prepend=losses[0])) / np.sqrt(len(losses)))
    allowance = 0.01 + NEPER_DB * kit.tolerances.flange + 4 * noise
    if loss < -allowance:
        message = f"The {name} shows a gain of {-loss:.2f} dB over the thru."
        remedy = " The thru's flanges were loose, or the analyser drifted. Measure both again."
        return finding("passivity", graded(-loss, allowance, allowance + 0.08), message, remedy, "thru", name)
    most = np.inf
    if kit.guide:
        most = NEPER_DB * np.median(kit.guide.gamma(f, _POOR_WALLS).real) * kit.extra_lengths[number]
    verdict = graded(loss, most + allowance, most + allowance + 0.08)
    message = f"The {name} loses {max(loss, 0):.3f} dB more than the thru."
    return finding("passivity", verdict, message, " Clean and tighten its flanges.", name)


def _permittivity(kit: Kit, f: Reals, solution: Solution) -> Finding:
    ratio = float(np.median((solution.gamma.imag / kit.gamma(f).imag)[solution.usable])) ** 2
    estimate = kit.permittivity or 1.0
    message = f"The effective permittivity measures {ratio * estimate:.3f} against the kit's {estimate:g}."
    verdict = graded(abs(np.log(ratio)), np.log(1.25), np.log(1.6))
    return finding("propagation", verdict, message, " Check the estimate and the lines' lengths.")


def _reflect(kit: Kit, solution: Solution) -> Finding:
    """Its sign is taken from the kit low in the band, which is safe while its phase is as expected there."""
    found = (solution.reflection * np.exp(-solution.gamma * kit.thru))[solution.usable]
    ratio = found / kit.reflection(solution.gamma)[solution.usable]
    size, turn = float(np.median(abs(found))), np.degrees(abs(low_in_band(np.angle(ratio))))
    message = f"The {kit.reflect} reflects {size:.3f}, and starts {turn:.0f} degrees from the kit's phase."
    verdict, remedy = graded(size, 1.02, 1.05), " That is more than reaches it: measure the standards again."
    if verdict == Verdict.PASS:
        verdict = graded(1 - float(np.median(abs(ratio))), *((0.03, 0.1) if kit.guide else (0.4, 0.7)))
        remedy = " Check that it was on both ports, and tight."
    if verdict == Verdict.PASS:
        verdict = graded(turn, 20 if kit.guide else 45, np.inf)
        remedy = " Check its offset in the kit: if that is wrong, S11 and S22 may come out negated."
    return finding("reflect", verdict, message, remedy, "reflect")


def reconnected_thru(
    kit: Kit, standards: Standards, solution: Solution, name: str, raw: skrf.Network, hours: float = 0.0
) -> Finding:
    s = solution.boxes.remove(standards.unterminated(raw))
    # Both this sweep and the standard bring their noise, and two flanges each.
    noise = np.sqrt(2 * np.median(solution.boxes.variance(s, Noise.of(standards).variance(raw.s))))
    tolerances, usable = kit.tolerances, s[solution.usable]
    flanges = max(2 * tolerances.flange / COVERAGE, _BEST_FLANGES)
    reflection = np.median(abs(usable[:, [0, 1], [0, 1]]), axis=0).max()
    exponent = np.log(transmissions(usable) + 1e-20)
    loss, turn = -float(np.median(exponent.real)), float(np.median(exponent.imag))
    # Each in standard deviations. A tight flange's loss repeats better than its phase.
    loss_drift = tolerances.drift_db_per_hour / NEPER_DB * hours / COVERAGE
    phase_drift = np.radians(tolerances.drift_deg_per_hour) * hours / COVERAGE
    reflection_sigmas = (reflection - 2 * noise) / flanges
    loss_sigmas = abs(loss) / np.linalg.norm([loss_drift, flanges / 2, noise / 4])
    phase_sigmas = abs(turn) / np.linalg.norm([phase_drift, flanges, noise / 4])
    message = (
        f"The {name} reflects {decibels(reflection):.0f} dB, and passes {-NEPER_DB * loss:+.3f} dB "
        f"at {np.degrees(turn):+.2f} degrees."
    )
    verdict = graded(np.max([reflection_sigmas, loss_sigmas, phase_sigmas]), 4, 6)
    if reflection_sigmas > 4:
        remedy = " A flange was loose or out of line, this time or the first. Clean and tighten the flanges."
        return finding("reconnected thru", verdict, message, remedy, "thru", name)
    remedy = " A cable moved or the analyser drifted. Let it settle, and measure all the standards again."
    return finding("reconnected thru", verdict, message, remedy, *standards.named())


def _check_piece(
    kit: Kit, standards: Standards, solution: Solution, raw: skrf.Network, known: skrf.Network
) -> Finding:
    at_flanges = solution.boxes.then(Boxes.lines(solution.gamma, -kit.thru / 2))
    found = at_flanges.remove(standards.unterminated(raw))[solution.usable]
    truth = resampled(known, "The known check piece", standards.frequencies)[solution.usable]
    miss = _misfit(found, truth)
    if _misfit(found * np.array([[-1, 1], [1, -1]]), truth) < miss / 3:
        message = (
            "The check piece comes out with S11 and S22 negated: the reflect's sign is wrong. "
            f"The kit says a {kit.reflect} at {mm(kit.reflect_offset)}; correct its reflect or its offset."
        )
        return Finding("check piece", Verdict.FAIL, message)
    if np.median(abs(truth[:, [0, 1], [0, 1]])) < 0.1 and miss < 0.05:
        message = (
            "The check piece reflects too little to show the reflect's sign. Use one with |S11| over 0.1."
        )
        return Finding("check piece", Verdict.MARGINAL, message)
    limit = 0.02 + 8 * kit.tolerances.flange / COVERAGE
    message = f"The check piece is within {miss:.3f} of its known S-parameters."
    remedy = " Check its file and which way round it was, then measure the standards again."
    return finding("check piece", graded(miss, limit, 2 * limit), message, remedy, CHECK_PIECE[0])


def _misfit(found: Complexes, truth: Complexes) -> float:
    return float(np.quantile(abs(found - truth).max(axis=(1, 2)), 0.9))
