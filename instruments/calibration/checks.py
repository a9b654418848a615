"""The checks on a solved calibration. Each judges every frequency at which a shim is of use.

They are our own; see docs/calibration.md. Limits follow from the kit's tolerances and the measured noise:
four standard deviations is marginal.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import skrf

from design.assessment import Verdict
from design.assessment.stretches import runs, stretches_text
from design.common import Complexes, Reals, decibels
from design.common.units import COVERAGE, NEPER_DB, mm
from design.filter import Walls
from instruments.calibration import faces, reciprocity, smoothness
from instruments.calibration.boxes import Boxes, line_s
from instruments.calibration.findings import Finding, bad_in, finding, graded
from instruments.calibration.grading import LEAST_GOOD_SHARE, both_signs, grade
from instruments.calibration.kit import Kit
from instruments.calibration.noise import Noise, reflections, transmissions
from instruments.calibration.smoothness import Curve
from instruments.calibration.standards import CHECK_PIECE, Standards, numbered, resampled
from instruments.calibration.trl import USABLE_PHASE, Solution, gamma_weights, low_in_band, unwrapped

# Walls worse than any shim's, in S/m, for a limit on its loss.
_POOR_WALLS = Walls(2e6)
# A kit may claim perfect flanges; no check holds it to better than this.
_BEST_FLANGES = 2e-4
# Nor a stretch to better than this, as the cables bend between standards and leave a ripple.
_RIPPLE = 0.004
# Printed lines, their launches and their probes differ from each other by this much in S.
_PRINTED = 0.06
# Noise of this share of a standard's signal is too much to treat to first order.
_FAINT = 0.1
# A check piece's features may lie this share of their frequency from where they are known to be.
_DETUNING = 1e-3


class Checked(NamedTuple):
    solution: Solution
    findings: list[Finding]
    face: faces.Face | None


@dataclass(frozen=True)
class Checks:
    """`judged` marks the frequencies to look at."""

    kit: Kit
    standards: Standards
    solution: Solution
    judged: Reals

    def run(self) -> Checked:
        gaps, face = self._shim_phase(), None
        if not self.judged.any():
            return Checked(self.solution, [gaps], face)
        own, verifying = list(self._of_the_standards()), list(self._verifying())
        # The finer checks weigh the band as a whole, so they leave out what the others have found bad.
        if (good := self._good(own + verifying)).any():
            own.append(self._smoothness(good))
        if self.kit.guide and (good := self._good(own + verifying)).any():
            face = faces.reflecting(self.kit, self.standards, self.solution, good, self._noise)
            own.append(faces.finding(self.kit, self.standards, face))
        findings = own + verifying
        partial = all(each.verdict != Verdict.FAIL for each in findings)
        if partial and self._good(findings).sum() < LEAST_GOOD_SHARE * self.judged.sum():
            # Between them the stretches leave nothing to use.
            findings = [replace(each, verdict=Verdict.FAIL) if each.bad else each for each in findings]
        return Checked(self.solution, [gaps, *findings], face)

    def _of_the_standards(self) -> Iterator[Finding]:
        """Causes come before the checks that show their effects."""
        yield self._signal()
        yield self._order()
        yield reciprocity.of_shims(self.standards, self.judged)
        for number in range(len(self.kit.shims)):
            yield self._length(number)
            yield self._loss(number)
        if len(self.kit.shims) > 1:
            yield self._agreement()
        if self.kit.permittivity:
            yield self._permittivity()
        yield self._reflect()

    def _verifying(self) -> Iterator[Finding]:
        names = numbered("reconnected thru", len(self.standards.reconnections))
        for name, sweep in zip(names, self.standards.reconnections, strict=True):
            yield self.thru(name, sweep)
        if self.standards.check_piece:
            yield self._check_piece(*self.standards.check_piece)

    def _good(self, findings: list[Finding]) -> Reals:
        return self.judged & ~bad_in(findings, self._f)

    @property
    def _f(self) -> Reals:
        return self.standards.frequencies

    @property
    def _flange(self) -> float:
        """The standard deviation of what one mating adds."""
        return self.kit.tolerances.flange / COVERAGE

    @cached_property
    def _raw_noise(self) -> Noise:
        return Noise.of(self.standards)

    @cached_property
    def _noise(self) -> Reals:
        """By frequency, the rms noise of a corrected line's noisiest S-parameter."""
        variance = self._raw_noise.variance(self.standards.thru.s)
        corrected = self.solution.boxes.variance(line_s(np.zeros(len(self._f))), variance)
        return np.sqrt(corrected.max(axis=(1, 2))).clip(max=_FAINT)

    @cached_property
    def _line_noise(self) -> Reals:
        """That of each shim's exponent, as [shim, frequency]: a lossy one has less signal."""
        return self._noise * np.exp(self.solution.exponents.real.clip(0, 2))

    @cached_property
    def _reflect_noise(self) -> Reals:
        """It is moved from the middle of the thru along the measured gamma, which has its noise too."""
        kit, apart = self.kit, abs(np.sinh(self.solution.exponents)).max(axis=0).clip(0.3, 1)
        moved = (kit.thru + 2 * abs(kit.reflect_offset)) * (abs(gamma_weights(kit)) @ self._line_noise)
        return np.hypot(2 * self._noise / apart, moved)

    @cached_property
    def _reflection(self) -> Complexes:
        """The reflect at the reference plane."""
        return self.solution.reflection * np.exp(-self.solution.gamma * self.kit.thru)

    def _corrected(self, raw: skrf.Network) -> Complexes:
        return self.solution.boxes.remove(self.standards.unterminated(raw))

    def _shim_phase(self) -> Finding:
        usable = self.solution.usable
        if usable.all():
            least = np.degrees(np.arcsin(abs(np.sin(self.solution.exponents.imag)).max(axis=0).min()))
            return Finding("shim phase", Verdict.PASS, f"The phase stays {least:.0f} degrees from 0 and 180.")
        gaps = runs(self._f, ~usable)
        return Finding(
            "shim phase",
            Verdict.MARGINAL if usable.any() else Verdict.FAIL,
            f"The shim's phase is within 20 degrees of 0 or 180 {stretches_text(gaps)}, "
            "where results are unreliable. Add a shim of another length; `wglab kit` proposes some.",
            bad=gaps,
        )

    def _signal(self) -> Finding:
        lines = (self.standards.thru, *self.standards.shims)
        # One shim that is lost in the noise does no harm while another is not.
        thru, *shims = (abs(transmissions(line.s)).min(axis=1) for line in lines)
        share = np.sqrt(self._raw_noise.floor) / np.minimum(thru, np.max(shims, axis=0))
        found = grade(self.judged, share, _FAINT, 2 * _FAINT, share / 10)
        clear = -found.typical(decibels(share.clip(1e-8)))
        message = f"The lines pass {clear:.0f} dB more than the reflect does."
        remedy = " Check the extenders' power and the flanges, and lower the IF bandwidth."
        return found.finding("standards", self._f, message, remedy, "thru", "reflect", *self.kit.shim_names)

    def _order(self) -> Finding:
        """Raw shim / thru must fall in phase with frequency. If it rises, the two waves change places.

        That inverts each source match. Either every phase is conjugated, which leaves the reflect where the
        kit has it, or the shim was taken for the thru, which moves it by half the shim.
        """
        matches = abs(self.solution.boxes.match).max(axis=1)
        found = grade(self.judged, matches, 1, 1)
        if found.verdict == Verdict.PASS:
            message = f"The source match is {-found.typical(decibels(matches)):.0f} dB."
            return Finding("standards", Verdict.PASS, message)
        turn = np.angle((self._reflection / self.kit.reflection(self.solution.gamma))[self.judged] ** 2) / 2
        if not found.partial and np.quantile(abs(turn), 0.75) < USABLE_PHASE / 2:
            message = (
                "The shim's phase rises with frequency, so the data is conjugated, as when the LO is on the "
                'wrong side of the RF. Give the other lo_side, "above" or "below", in [extenders], or change '
                "it on the analyser; then calibrate again."
            )
            return Finding("standards", Verdict.FAIL, message)
        message = f"The ports reflect {found.typical(matches):.2g} times what reaches them: "
        remedy = "the thru and the shim are swapped, or the shim is not the kit's. Measure them again."
        return found.finding("standards", self._f, message, remedy, "thru", *self.kit.shim_names)

    def _length(self, number: int) -> Finding:
        """A shim's phase against the guide's propagation constant, or for TEM against all the lines'."""
        kit, f = self.kit, self._f
        name, extra, tolerances = kit.shim_names[number], kit.extra_lengths[number], kit.tolerances
        beta = (kit.gamma(f) if kit.guide else self.solution.gamma).imag
        phase = self.solution.exponents[number].imag
        miss = phase - beta * extra
        widening = kit.width_slope(f) * tolerances.aperture * kit.shims[number]
        sigma = np.sqrt((beta * tolerances.length) ** 2 + widening**2 + 4 * tolerances.flange**2) / COVERAGE
        # Printed lines differ from each other by more than their lengths do.
        limit = 4 * sigma + (0.002 if kit.guide else 0.02 * abs(phase))
        fail = limit + np.radians(1 if kit.guide else 3)
        local = limit if kit.guide else limit + 2 * _PRINTED
        found = grade(self.judged, both_signs(miss), limit, fail, self._line_noise[number], local)
        message = (
            f"The {name} measures {mm(round(kit.thru + found.typical(phase / beta), 7))} against the kit's "
            f"{mm(kit.shims[number])}, a difference of {np.degrees(abs(found.typical(miss))):.1f} degrees."
        )
        remedy = " Check that it is the kit's shim and guide, and that the flanges were tight."
        return found.finding("propagation", f, message, remedy, "thru", name)

    def _loss(self, number: int) -> Finding:
        kit, f = self.kit, self._f
        name, losses = kit.shim_names[number], NEPER_DB * self.solution.exponents[number].real
        allowance, noise = 0.01 + NEPER_DB * kit.tolerances.flange, NEPER_DB * self._line_noise[number]
        local = allowance + NEPER_DB * (_RIPPLE if kit.guide else _PRINTED / 2)
        most = (
            NEPER_DB * kit.guide.gamma(f, _POOR_WALLS).real * kit.extra_lengths[number] if kit.guide else 1e3
        )
        figure = np.array([-losses, losses - most])
        found = grade(self.judged, figure, allowance, allowance + 0.08, noise, local)
        loss = found.typical(losses)
        if found.verdict != Verdict.PASS and loss < 0:
            message = f"The {name} shows a gain of {-loss:.2f} dB over the thru."
            remedy = " The thru's flanges were loose, or the analyser drifted. Measure both again."
            return found.finding("passivity", f, message, remedy, "thru", name)
        message = f"The {name} loses {max(loss, 0):.3f} dB more than the thru."
        return found.finding("passivity", f, message, " Clean and tighten its flanges.", name)

    def _agreement(self) -> Finding:
        """One shim is matched by definition. Several can all be so only if they are alike."""
        kit, lines = self.kit, (self.standards.thru, *self.standards.shims)
        sizes = np.array([abs(reflections(self._corrected(line))).max(axis=1) for line in lines])
        limit = 1.5 * _PRINTED
        if kit.guide:
            limit = _RIPPLE + 4 * np.hypot(self._flange, kit.tolerances.aperture / COVERAGE / kit.guide.b)
        found = grade(self.judged, sizes - self._noise, limit, 2 * limit, self._noise)
        message = f"The lines agree on a match to {found.typical(sizes.max(axis=0)):.3f}."
        remedy = " One of them reflects: clean them, check their pins and measure them again."
        return found.finding("standards", self._f, message, remedy, "thru", *kit.shim_names)

    def _permittivity(self) -> Finding:
        nominal, estimate = self.kit.gamma(self._f).imag, self.kit.permittivity or 1.0
        ratios = (self.solution.gamma.imag / nominal) ** 2
        noise = 2 * self._line_noise.max(axis=0) / (nominal * self.kit.extra_lengths.max())
        found = grade(self.judged, both_signs(np.log(ratios)), np.log(1.25), np.log(1.6), noise, np.log(1.6))
        measured = found.typical(ratios) * estimate
        message = f"The effective permittivity measures {measured:.3f} against the kit's {estimate:g}."
        return found.finding("propagation", self._f, message, " Check the estimate and the lines' lengths.")

    def _reflect(self) -> Finding:
        """Its sign is taken from the kit low in the band, which is safe while its phase is right there."""
        kit, sizes = self.kit, abs(self._reflection)
        ratio = self._reflection / kit.reflection(self.solution.gamma)
        weak, weakest = (0.03, 0.1) if kit.guide else (0.4, 0.7)
        # On the scale of the gain's limits, 0.02 and 0.05.
        lack = np.interp(1 - abs(ratio), [-1, 0, weak, weakest, 1], [-1, 0, 0.02, 0.05, 0.05 / weakest])
        local = 0.02 if kit.guide else 0.04
        found = grade(self.judged, np.array([sizes - 1, lack]), 0.02, 0.05, self._reflect_noise, local)
        start = self.judged & ~found.bad if found.partial else self.judged
        size, turn = found.typical(sizes), np.degrees(abs(low_in_band(np.angle(ratio[start]))))
        message = (
            f"The {kit.reflect} reflects {size:.3f}, and starts {turn:.0f} degrees from the kit's phase."
        )
        if found.verdict != Verdict.PASS:
            gain = " That is more than reaches it: check the switch terms, and measure the standards again."
            remedy = gain if size > 1 else " Check that it was on both ports, and tight."
            return found.finding("reflect", self._f, message, remedy, "reflect")
        remedy = " Check its offset in the kit: if that is wrong, S11 and S22 may come out negated."
        return finding("reflect", graded(turn, 20 if kit.guide else 45, np.inf), message, remedy, "reflect")

    def _smoothness(self, good: Reals) -> Finding:
        kit, f = self.kit, self._f
        nominal = np.outer(kit.extra_lengths, kit.gamma(f))
        limit, curves = _RIPPLE + self._flange if kit.guide else _PRINTED, []
        for name, exponent, expected, noise in zip(
            kit.shim_names, self.solution.exponents, nominal, self._line_noise, strict=True
        ):
            # A printed line disperses, and its loss grows ever faster once it begins to radiate.
            dispersion, bend = (0, 0.1) if kit.guide else (0.03 * expected.imag, 1)
            curves.append(Curve(f"{name}'s loss", (exponent - expected).real, limit, noise, bend))
            curves.append(Curve(f"{name}'s phase", (exponent - expected).imag, limit + dispersion, noise))
        ratio = self._reflection / kit.reflection(self.solution.gamma)
        # Where another check has already spoken, the phase may have gone round any number of times.
        turn = np.interp(f, f[good], unwrapped(f, np.angle(ratio), good))
        limit, bend = (limit, 0.1) if kit.guide else (2 * limit, 0.5)
        curves.append(Curve(f"{kit.reflect}'s size", abs(ratio), limit, self._reflect_noise, bend))
        curves.append(Curve(f"{kit.reflect}'s phase", turn, limit, self._reflect_noise))
        return smoothness.check(f, curves, self.judged, good, list(self.standards.named()))

    def thru(self, name: str, raw: skrf.Network, hours: float = 0.0, noise_scale: float = 1.0) -> Finding:
        """Does another sweep of the thru look like one?"""
        s, tolerances = self._corrected(raw), self.kit.tolerances
        # Both this sweep and the standard bring their noise, and two flanges each.
        noise, flanges = np.hypot(1, noise_scale) * self._noise, max(2 * self._flange, _BEST_FLANGES)
        reflection = abs(reflections(s)).max(axis=1)
        exponent = np.log(transmissions(s).T + 1e-20)
        # Each in standard deviations. A tight flange's loss repeats better than its phase.
        loss_drift = tolerances.drift_db_per_hour / NEPER_DB * hours / COVERAGE
        phase_drift = np.radians(tolerances.drift_deg_per_hour) * hours / COVERAGE
        loss, turn = np.hypot(loss_drift, flanges / 2), np.hypot(phase_drift, flanges)
        reflected = (reflection - 2 * noise) / flanges
        sigmas = np.vstack([reflected, both_signs(exponent.real / loss), both_signs(exponent.imag / turn)])
        found = grade(self.judged, sigmas, 4, 6, noise / loss, 4 + _RIPPLE / 2 / loss)
        gain, phase = (found.typical(part.mean(axis=0)) for part in (exponent.real, exponent.imag))
        message = (
            f"The {name} reflects {found.typical(decibels(reflection)):.0f} dB, and passes "
            f"{NEPER_DB * gain:+.3f} dB at {np.degrees(phase):+.2f} degrees."
        )
        if found.partial or found.typical(reflected) > 4:
            remedy = (
                " A flange was loose or out of line, this time or the first. Clean and tighten the flanges."
            )
            return found.finding("reconnected thru", self._f, message, remedy, "thru", name)
        remedy = " A cable moved or the analyser drifted. Let it settle, and measure all the standards again."
        return found.finding("reconnected thru", self._f, message, remedy, *self.standards.named())

    def _check_piece(self, raw: skrf.Network, known: skrf.Network) -> Finding:
        kit, f = self.kit, self._f
        at_flanges = self.solution.boxes.then(Boxes.lines(self.solution.gamma, -kit.thru / 2))
        seen = at_flanges.remove(self.standards.unterminated(raw))
        truth = resampled(known, "The known check piece", f)
        miss, negated = (abs(s - truth).max(axis=(1, 2)) for s in (seen, seen * np.array([[-1, 1], [1, -1]])))
        limit = 0.02 + 8 * self._flange
        if np.mean((negated < miss / 3)[self.judged]) > 0.5:
            message = (
                "The check piece comes out with S11 and S22 negated: the reflect's sign is wrong. "
                f"The kit says a {kit.reflect} at {mm(kit.reflect_offset)}; "
                "correct its reflect or its offset."
            )
            return Finding("check piece", Verdict.FAIL, message)
        slope = abs(np.gradient(truth, f, axis=0)).max(axis=(1, 2)) if len(f) > 1 else 0
        noise = self._reflect_noise
        found = grade(self.judged, miss - _DETUNING * f * slope - noise, limit, 2 * limit, noise)
        if found.verdict == Verdict.PASS and np.median(abs(reflections(truth)[self.judged])) < 0.1:
            message = (
                "The check piece reflects too little to show the reflect's sign. Use one with |S11| over 0.1."
            )
            return Finding("check piece", Verdict.MARGINAL, message)
        size = miss[self.judged].max() if found.verdict == Verdict.PASS else found.typical(miss)
        message = f"The check piece is within {size:.3f} of its known S-parameters."
        remedy = " Check its file and which way round it was, then measure the standards again."
        return found.finding("check piece", f, message, remedy, CHECK_PIECE[0])
