"""From the fit of the listed dimensions on to that of every wall, by Gauss-Newton under the mill's prior.

The loss, the feeds and the calibration's residuals are fitted too. Taking them out by a QR factorisation
leaves all that the measurement says of the sizes, which is what a build's units pool.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from design.common import Reals
from design.filter import Stack, Walls
from design.filter.shape import reshaped, shape_of
from design.fitting.calibration import USUAL_CALIBRATION
from design.fitting.microscope import sigma_of
from design.fitting.model import Model, Noise
from design.fitting.pooling import Evidence, Mill, belief_from, sizes_of, with_oddities
from design.fitting.result import Deviation
from design.fitting.search import Fit
from design.fitting.unknowns import ATTENUATIONS, LOSS, PART, Unknowns
from design.tolerance import variation

_STEPS = 8
# The surrogate's steps, as a share of an ordinary shop's errors, and how many of them its slopes serve for.
# Sizes that the response cannot tell apart would seem to differ by any error in those slopes.
_FINE, _REACH = 0.1, 2
# The noise in S that a first pass takes the data to have, so that the sizes do not chase what is finer.
_ROUGHLY = 0.003
# What a flange may lose beyond its feed, as one sigma in nepers.
_FLANGE_LOSS = 0.005
# The side walls' share of a cavity's loss, for a first guess of a joint.
_SIDE_WALLS = 0.55


@dataclass(frozen=True)
class WallUnknowns:
    """The vector of unknowns.py, with every size of the mill in place of the listed ones.

    With a `joint`, one more follows them: the joint's resistance, spread over the walls' height, as a
    multiple of the reference metal's surface `resistance`.
    """

    mill: Mill
    listed: Unknowns
    resistance: float
    joint: bool

    @property
    def is_h_plane(self) -> bool:
        return self.listed.is_h_plane

    def steps(self, wanted: float) -> Reals:
        steps = self.mill.sizes.safe_steps(np.full(len(self.mill.overcut), wanted))
        return np.append(steps, [0.5] * self.joint)

    def stack(self, part: Reals) -> Stack:
        sizes = self.mill.sizes
        made = reshaped(sizes.stack, part[: len(sizes.basis)] @ sizes.basis)
        return replace(made, walls=self.walls(part), feed_lengths=(0.0, 0.0))

    def walls(self, part: Reals) -> Walls:
        seam = self.seam(part[-2]) if self.joint and part[-2] else None
        return replace(self.listed.walls(float(part[-1])), seam=seam)

    def seam(self, multiple: float) -> float:
        """In S/m."""
        return float(1 / (multiple * self.resistance * self.listed.filter.guide.b))


class WallFit(NamedTuple):
    """`rest` is the covariance of the unknowns after the sizes, and `loose` what the user set free."""

    model: Model
    unknowns: WallUnknowns
    vector: Reals
    noise: Noise
    rest: Reals
    evidence: Evidence
    loose: Reals

    def as_listed(self, listed: Fit) -> Fit:
        """In the terms of the listed fit from which it began."""
        mill, readings = self.unknowns.mill, self.unknowns.mill.readings[:, self.unknowns.listed.free]
        mean, covariance = sizes_of(mill, belief_from(mill, [self.evidence]), self.evidence)
        vector = np.append(mean @ readings, self.vector[LOSS:])
        whole = block_diag(readings.T @ covariance @ readings, self.rest[LOSS:, LOSS:])
        return Fit(self.model, listed.prior, vector, self.noise, whole)

    def disputed(self, readings: Sequence[Deviation]) -> tuple[str, ...]:
        """The keys of those that the data alone puts over three joint sigmas away. With them in it, the fit
        would bend to any."""
        mill, (slopes, read) = self.unknowns.mill, _microscope(self.unknowns.mill, readings)
        if not len(read):
            return ()
        own = slice(-len(read))
        data = with_oddities(mill, Evidence(self.evidence.slopes[own], self.evidence.seen[own], self.loose))
        sizes, unsure = sizes_of(mill, belief_from(mill, [data]), data)
        far = abs(slopes @ sizes - read) > 3 * np.sqrt(1 + np.diag(slopes @ unsure @ slopes.T))
        return tuple(each.key for each, is_far in zip(_known(mill, readings), far, strict=True) if is_far)


def fit_walls(mill: Mill, listed: Fit, readings: Sequence[Deviation], loose: Reals, joint: bool) -> WallFit:
    """A `joint` starts with all the loss beyond the metal's own."""
    unknowns, sizes, loss = listed.prior.unknowns, mill.sizes, listed.vector[LOSS]
    frequency = float(np.median(listed.model.observed.frequencies))
    resistance = float(Walls(unknowns.reference_conductivity).surface_impedance(frequency).real)
    begin = (shape_of(unknowns.stack(listed.vector[PART])) - shape_of(sizes.stack)) @ sizes.fold
    rest, means, sigmas = (
        each[LOSS:].copy() for each in (listed.vector, listed.prior.means, listed.prior.sigmas)
    )
    sigmas[ATTENUATIONS] = _FLANGE_LOSS
    if joint:
        rest[LOSS], sigmas[LOSS] = (1 + loss) / 2, loss
        first = (loss - rest[LOSS]) / _SIDE_WALLS
        rest, means, sigmas = np.append(first, rest), np.append(0, means), np.append(2 * loss, sigmas)
    walls = WallUnknowns(mill, unknowns, resistance, joint)
    return _descend(walls, listed, np.append(begin, rest), (means, sigmas), readings, loose)


def _descend(
    unknowns: WallUnknowns,
    listed: Fit,
    vector: Reals,
    beliefs: tuple[Reals, Reals],
    readings: Sequence[Deviation],
    loose: Reals,
) -> WallFit:
    """`beliefs` are the means and sigmas of the unknowns after the sizes."""
    mill, observed, usual = unknowns.mill, listed.model.observed, unknowns.listed.usual_error
    count, doubt = len(mill.overcut), 1.0
    start = abs(vector[:count]).max()
    read_slopes, read = _microscope(mill, readings)
    model = replace(
        Model.around(unknowns, observed, vector, _FINE * usual), floor=listed.noise.white
    ).anchored(vector)
    for _ in range(_STEPS):
        linear = _linearised(model, vector, beliefs, doubt)
        slopes = np.vstack([linear.slopes, read_slopes])
        evidence = Evidence(slopes, np.append(linear.seen + linear.slopes @ vector[:count], read), loose)
        evidence = with_oddities(mill, evidence)
        sizes, unsure = sizes_of(mill, belief_from(mill, [evidence]), evidence)
        step = linear.step(sizes - vector[:count])[: len(vector)]
        if not abs(sizes).max() < 2 * start + mill.vague:
            # Sizes that run off are chasing something that the model lacks, so the data is trusted less.
            doubt *= 3
            continue
        vector = vector + step * min(1, mill.vague / abs(step[:count]).max())
        if abs((vector[PART] - model.surrogate.centre) / model.surrogate.steps)[:-1].max() > _REACH:
            model = replace(Model.around(unknowns, observed, vector, _FINE * usual), floor=model.floor)
        model = model.anchored(vector)
        if abs(step[:count]).max() < 0.02 * usual:
            break
    kept = slice(len(vector) - count)
    return WallFit(
        model, unknowns, vector, model.noise(vector), linear.covariance(unsure)[kept, kept], evidence, loose
    )


class _Linear(NamedTuple):
    """The data and the other unknowns' priors as a triangular factor, for those in units of their `sigmas`.

    Its columns are theirs, the sizes' and last the residual's. Below their rows is what it says of a move of
    the sizes alone: `slopes` move = `seen`.
    """

    factor: Reals
    sigmas: Reals

    @classmethod
    def of(cls, residual: Reals, derivatives: Reals, off: Reals, sigmas: Reals, noise: float) -> Self:
        """The other unknowns are `off` their priors' means."""
        others, jacobian = len(sigmas), derivatives.reshape(len(derivatives), -1).T
        data = np.c_[jacobian[:, -others:] * sigmas, jacobian[:, :-others], residual.ravel()] / noise
        prior = np.eye(others, data.shape[1])
        prior[:, -1] = off / sigmas
        return cls(np.asarray(np.linalg.qr(np.vstack([data, prior]), "r")), sigmas)

    @property
    def slopes(self) -> Reals:
        return self.factor[len(self.sigmas) :, len(self.sigmas) : -1]

    @property
    def seen(self) -> Reals:
        return -self.factor[len(self.sigmas) :, -1]

    def step(self, move: Reals) -> Reals:
        """That move of the sizes, followed by the best one of the other unknowns."""
        own, rest = np.split(self.factor[: len(self.sigmas)], [len(self.sigmas)], axis=1)
        return np.append(move, -self.sigmas * solve_triangular(own, rest @ [*move, 1]))

    def covariance(self, of_sizes: Reals) -> Reals:
        """The other unknowns'. The sizes' reaches them, as when a wider guide passes for a longer feed."""
        own, rest = np.split(self.factor[: len(self.sigmas), :-1], [len(self.sigmas)], axis=1)
        back = self.sigmas[:, None] * np.linalg.inv(own)
        return back @ back.T + back @ rest @ of_sizes @ (back @ rest).T


def _linearised(model: Model, vector: Reals, beliefs: tuple[Reals, Reals], doubt: float) -> _Linear:
    """A first pass, in which each size may move by an ordinary error, shows the noise and the calibration."""
    residual, derivatives = model.residual(vector, with_calibration=True)
    terms = np.ones(len(derivatives) - len(vector))
    off = np.append(vector[-len(beliefs[0]) :] - beliefs[0], 0 * terms)
    first = _Linear.of(
        residual, derivatives, off, np.append(beliefs[1], terms), max(2 * model.floor, _ROUGHLY)
    )
    ridge = np.diag(_FINE / model.surrogate.steps[: first.slopes.shape[1]])
    step = first.step(
        np.linalg.lstsq(np.vstack([first.slopes, ridge]), np.append(first.seen, 0 * ridge[0]))[0]
    )
    left = model.split(residual + np.tensordot(step, derivatives, 1), len(vector))
    calibration = np.sqrt(np.mean(np.tensordot(step[len(vector) :], derivatives[len(vector) :], 1) ** 2))
    room = max(1, 2 * calibration / USUAL_CALIBRATION)
    return _Linear.of(residual, derivatives, off, np.append(beliefs[1], room * terms), doubt * left.effective)


def _microscope(mill: Mill, readings: Sequence[Deviation]) -> tuple[Reals, Reals]:
    keys, known = variation.keys(mill.sizes.filter), _known(mill, readings)
    sigmas = np.array([sigma_of(each) for each in known])
    slopes = mill.readings[:, [keys.index(each.key) for each in known]] / sigmas
    return slopes.T, np.array([each.deviation for each in known]) / sigmas


def _known(mill: Mill, readings: Sequence[Deviation]) -> list[Deviation]:
    return [each for each in readings if each.key in variation.keys(mill.sizes.filter)]
