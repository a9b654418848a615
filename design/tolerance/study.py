"""What a yield study finds."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from design.common import GHZ, UM, Reals
from design.files.text import PathLike, write_file
from design.files.workbooks.names import names_a_workbook
from design.filter import Limit
from design.filter.shop import habit_keys
from design.tolerance.model import Spread, Tolerances

PERCENTILES = (2.5, 50.0, 97.5)


class LimitRisk(NamedTuple):
    """The share of units that break a limit, and the mean and standard deviation of their margin.

    `mean_margin` and `sigma_margin` are SI, or dB. For a limit in another unit, the names with _db hold
    what weighs as much in decibels; in JSON they are then null.
    """

    limit: Limit
    failing: float
    mean_margin_db: float
    sigma_margin_db: float

    @property
    def mean_margin(self) -> float:
        return self.mean_margin_db * self.limit.like_a_decibel

    @property
    def sigma_margin(self) -> float:
        return self.sigma_margin_db * self.limit.like_a_decibel

    def as_dict(self) -> dict[str, Any]:
        described = {"limit": str(self.limit), "key": self.limit.key, "unit": self.limit.si_unit}
        own = {"mean_margin": self.mean_margin, "sigma_margin": self.sigma_margin}
        not_in_db = {} if self.limit.in_decibels else {f"{name}_db": None for name in own}
        return self._asdict() | described | own | not_in_db


class Share(NamedTuple):
    """One error's share of the variance of the margins, weighted by how often each limit fails."""

    key: str
    label: str
    share: float


class Envelope(NamedTuple):
    """|S| in dB [percentile, frequency]: the median, and the band that holds 95 % of the units."""

    frequencies: Reals
    s11_db: Reals
    s21_db: Reals
    s22_db: Reals

    def save(self, path: PathLike) -> None:
        """As CSV or .xlsx, a row for each frequency."""
        traces, parts = ("s11", "s21", "s22"), ("low", "median", "high")
        header = ["frequency_ghz", *(f"{trace}_{part}_db" for trace in traces for part in parts)]
        table = np.vstack([self.frequencies / GHZ, *self[1:]]).T
        rows = [[f"{row[0]:.6f}", *(f"{db:.3f}" for db in row[1:])] for row in table]
        if names_a_workbook(path):
            from design.files.workbooks.writing import workbook_bytes

            write_file(
                path, workbook_bytes({"Simulated envelope": (header, (map(float, row) for row in rows))})
            )
        else:
            write_file(path, "".join(",".join(line) + "\n" for line in (header, *rows)))


class SurrogateCheck(NamedTuple):
    """The surrogate against the full solver.

    `checked` extra trials were solved both ways, and differed by at most `largest_error` in |S|. Of the
    study's trials, `doubtful` lay too near a limit to trust; `solved` of those were solved in full, which
    `overturned` that many verdicts.
    """

    checked: int
    largest_error: float
    doubtful: int
    solved: int
    overturned: int


class Loosest(NamedTuple):
    """The tolerances, `factor` times the given spreads, that reach `target`; a fresh run gave `fraction`."""

    target: float
    factor: float
    tolerances: Tolerances
    fraction: float


@dataclass(frozen=True)
class YieldStudy:
    """What `predict_yield` finds.

    Each trial is one unit from a build of its own, so with common errors the yield is the mean over builds.

    Attributes
    ----------
    tolerances, trials, seed
        As they were given.
    fraction
        The yield: the share of the units, from 0 to 1, that meet every limit.
    interval
        Its 95 % confidence interval, which is Wilson's.
    limits
        For each limit, the share that is `failing`, and its `mean_margin` and `sigma_margin`.
    shares
        Each error's share of the variance of the margins, largest first. Empty with under ten trials for each
        error.
    envelope
        The 2.5th, 50th and 97.5th percentile of S11, S21 and S22 in dB, at `frequencies` in Hz.
    check
        How the surrogate compared with the full solver.
    loosest
        The tolerances that reach the target; None if none was set, or no scaling of the spreads reaches it.
    """

    tolerances: Tolerances
    trials: int
    seed: int
    fraction: float
    interval: tuple[float, float]
    limits: tuple[LimitRisk, ...]
    shares: tuple[Share, ...]
    envelope: Envelope
    check: SurrogateCheck
    loosest: Loosest | None = None

    def as_dict(self) -> dict[str, Any]:
        """Plain values, for JSON and the store."""
        envelope, loosest = self.envelope, self.loosest
        return {
            "trials": self.trials,
            "seed": self.seed,
            "yield": self.fraction,
            "interval": list(self.interval),
            "confidence": 0.95,
            "tolerances": _described(self.tolerances),
            "limits": [risk.as_dict() for risk in self.limits],
            "shares": [share._asdict() for share in self.shares],
            "loosest": loosest
            and {
                "target": loosest.target,
                "factor": loosest.factor,
                "tolerances": _described(loosest.tolerances),
                "yield": loosest.fraction,
            },
            "check": self.check._asdict(),
            "envelope": {
                "percentiles": list(PERCENTILES),
                "frequencies_hz": envelope.frequencies.tolist(),
                **{key: getattr(envelope, key).round(3).tolist() for key in Envelope._fields[1:]},
            },
        }


def _described(tolerances: Tolerances) -> dict[str, Any]:
    def plain(spread: Spread) -> dict[str, Any]:
        return {
            "sigma_um": round(spread.sigma / UM, 6),
            "bias_um": round(spread.bias / UM, 6),
            "shape": spread.shape,
        }

    return {
        "text": str(tolerances),
        "each": {name: plain(spread) for name, spread in tolerances.each.items()},
        "common": {name: plain(spread) for name, spread in tolerances.common.items()},
        "every_size": tolerances.every_size,
        "shop": tolerances.shop and habit_keys(tolerances.shop),
    }
