"""Variance components of the crossed model: reading = mean + part + appraiser + interaction + error.

Every effect is random. Each sum of squares is adjusted for the other main effect and set equal to its
expectation (Henderson's method III), so the cells need not be equally filled, or filled at all. On balanced
data this is the analysis of variance of AIAG's Measurement Systems Analysis, 4th edition.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from design.common import Reals

# The interaction is pooled with the error above this p-value. It is high because overlooking an interaction
# flatters the gauge.
POOL_ABOVE = 0.25


class Term(NamedTuple):
    """A row of the analysis of variance."""

    sum_of_squares: float
    degrees: int

    @property
    def mean_square(self) -> float:
        return self.sum_of_squares / self.degrees if self.degrees else math.nan


@dataclass(frozen=True)
class Components:
    """Variances: NaN where the readings cannot tell, and 0 where the estimate is below that.

    `terms` are before any pooling, and `degrees` are those of the repeatability after it. `offsets` say how
    far each appraiser reads above the mean of them all; there are none unless shared parts link them all.
    """

    repeatability: float
    appraiser: float
    interaction: float
    part: float
    terms: dict[str, Term]
    interaction_p: float
    pooled: bool
    degrees: int
    offsets: dict[str, float]

    @property
    def sigmas(self) -> dict[str, float]:
        """Standard deviations. AIAG calls them EV, AV (here with the interaction), GRR, PV and TV."""
        reproducibility = self.appraiser + self.interaction
        gauge = self.repeatability + reproducibility
        variances = {
            "repeatability": self.repeatability,
            "reproducibility": reproducibility,
            "gauge": gauge,
            "part": self.part,
            "total": gauge + self.part,
        }
        return {name: math.sqrt(variance) for name, variance in variances.items()}

    @property
    def categories(self) -> int | None:
        """AIAG's number of distinct categories, ndc: 1.41 PV / GRR, rounded down but at least 1."""
        part, gauge = self.sigmas["part"], self.sigmas["gauge"]
        return max(int(1.41 * part / gauge), 1) if gauge > 0 and math.isfinite(part) else None


def variance_components(values: Reals, parts: Sequence[str], appraisers: Sequence[str]) -> Components:
    """From one or more finite readings, each with its part and its appraiser."""
    part = np.unique(parts, return_inverse=True)[1]
    names, appraiser = np.unique(appraisers, return_inverse=True)
    counts, sums = np.zeros((2, part.max() + 1, len(names)))
    y = values - values.mean()
    np.add.at(counts, (part, appraiser), 1)
    np.add.at(sums, (part, appraiser), y)
    by_part, by_appraiser = counts.sum(axis=1), counts.sum(axis=0)

    # The additive model, with the parts absorbed: one equation for each appraiser, however many parts.
    shares = counts / by_part[:, None]
    inverse, contrasts = _inverse(np.diag(by_appraiser) - counts.T @ shares)
    effects = inverse @ (sums.sum(axis=0) - sums.sum(axis=1) @ shares)
    part_means = (sums.sum(axis=1) / by_part)[part]
    additive = part_means + effects[appraiser] - (shares @ effects)[part]
    cell_means = sums[part, appraiser] / counts[part, appraiser]
    rank, cells = len(by_part) + contrasts, int(np.count_nonzero(counts))

    def term(fuller: Reals, simpler: Reals, degrees: int) -> Term:
        return Term(float(((fuller - simpler) ** 2).sum()) if degrees else 0.0, degrees)

    terms = {
        "part": term(additive, (sums.sum(axis=0) / by_appraiser)[appraiser], rank - len(names)),
        "appraiser": term(additive, part_means, contrasts),
        "interaction": term(cell_means, additive, cells - rank),
        "repeatability": term(y, cell_means, len(y) - cells),
    }
    mixed, error = terms["interaction"], terms["repeatability"]
    with np.errstate(divide="ignore", invalid="ignore"):
        p = float(fdtrc(mixed.degrees, error.degrees, np.divide(mixed.mean_square, error.mean_square)))
    if pooled := not p <= POOL_ABOVE:  # Or the readings cannot tell the two apart.
        error = Term(error.sum_of_squares + mixed.sum_of_squares, error.degrees + mixed.degrees)

    # A fit with the projection H takes up trace(Z'HZ) of the interaction's variance, where Z marks the cells.
    spread = shares @ inverse
    leverage = (1 / by_part + (spread * shares).sum(axis=1))[:, None] + np.diag(inverse) - 2 * spread
    in_both, in_parts, in_appraisers = (
        float((counts**2 * each).sum()) for each in (leverage, 1 / by_part[:, None], 1 / by_appraiser)
    )

    def solved(name: str, in_other: float, interaction: float = 0.0) -> float:
        squares, degrees = terms[name]
        rest = degrees * error.mean_square + (in_both - in_other) * interaction
        return float(np.maximum((squares - rest) / (len(y) - in_other), 0)) if degrees else math.nan

    interaction = 0.0 if pooled else solved("interaction", in_both)
    linked = 0 < contrasts == len(names) - 1
    return Components(
        error.mean_square,
        solved("appraiser", in_parts, interaction),
        interaction,
        solved("part", in_appraisers, interaction),
        terms,
        p,
        pooled,
        error.degrees,
        dict(zip(names.tolist(), effects.tolist(), strict=True)) if linked else {},
    )


def _inverse(matrix: Reals) -> tuple[Reals, int]:
    """The pseudo-inverse and the rank. The matrix is made of counts, so its zeros are told by their size."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > 1e-7
    return (vectors[:, kept] / values[kept]) @ vectors[:, kept].T, int(kept.sum())
