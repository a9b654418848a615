"""The Monte Carlo run: a surrogate sorts the trials, and the solver decides those near a limit.

Trials come in chunks. Each has its own random stream and is boiled down to sums, which are added in order.
So the memory does not grow with the trials, and the result does not depend on who ran which chunk.
"""

import math
import os
from collections import defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from design.common import Progress, Reals, decibels, silent
from design.errors import InputError, warn
from design.filter import Filter
from design.tolerance.errors import Errors
from design.tolerance.loosest import loosest_factor
from design.tolerance.model import Tolerances
from design.tolerance.study import (
    PERCENTILES,
    Envelope,
    LimitRisk,
    Loosest,
    Share,
    SurrogateCheck,
    YieldStudy,
)
from design.tolerance.trials import CHUNK, Trials

MAX_TRIALS = 10_000_000
_CONFIRMING_TRIALS = 2000
_CHUNKS_IN_FLIGHT = 256
# A surrogate whose largest error in |S| is above this in a typical trial cannot draw the envelope.
POOR = 0.05
_Z95 = 1.959964


def predict_yield(
    filter: Filter,
    tolerances: Tolerances,
    trials: int = 10_000,
    seed: int = 0,
    *,
    target: float | None = None,
    exact: bool = False,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> YieldStudy:
    """The share of machined units that meet the spec, and why the others do not, by Monte Carlo.

    Parameters
    ----------
    filter
        As drawn, with a spec.
    tolerances
        The shop's errors.
    trials
        How many units to draw, up to 10,000,000.
    seed
        The same one gives the same result, whoever runs the trials.
    target
        A yield as a fraction, up to 0.999. With it, the loosest tolerances that reach it are found too.
    exact
        Solve every trial in full, and not only those that the surrogate puts near a limit.
    executor
        Where the trials run, such as a `dask_executor`; by default on all cores.
    progress
        Called with what is happening, and the share that is done or None.

    Raises
    ------
    InputError
        If `trials` or `target` is out of range, the filter has no limit to fail, or as `draw_units` does.
    """
    if not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"{trials:,} trials cannot be run. Ask for 1 to {MAX_TRIALS:,}.")
    if target is not None:
        require_target(target)
    progress("Building the surrogate", None)
    model = Trials.of(Errors.of(filter, tolerances))
    with nullcontext(executor) if executor else ThreadPoolExecutor(os.cpu_count()) as pool:
        study = _checked_run(model, trials, seed, exact, progress).study(tolerances, pool, progress)
        if target is None:
            return study
        progress("Finding the loosest tolerance", None)
        if not (found := loosest_factor(model, tolerances, target, seed)):
            return study
        factor, model = found
        looser = tolerances.scaled(factor)
        confirmed = _checked_run(model, _CONFIRMING_TRIALS, seed + 1, False, progress).study(
            looser, pool, progress
        )
    return replace(study, loosest=Loosest(target, factor, looser, confirmed.fraction))


def require_target(target: float) -> None:
    if not 0 < target <= 0.999:
        raise InputError(
            f"A target yield of {target:g} cannot be used. Give a fraction above 0, up to 0.999, or "
            f"write it as 85%."
        )


class _Tally(NamedTuple):
    """Sums over trials. `failures` is by limit, and then for any limit."""

    failures: Reals
    doubtful: int
    solved: int
    overturned: int
    sampling_variance: float
    percentiles: Reals
    moments: Reals

    def plus(self, other: "_Tally") -> "_Tally":
        return _Tally(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))  # type: ignore[operator]


@dataclass(frozen=True)
class Run:
    """A verdict is doubtful within `guards` dB of the limits. A chunk solves `quota` of those in full."""

    model: Trials
    trials: int
    seed: int
    guards: Reals
    quota: int
    check: SurrogateCheck

    def study(self, tolerances: Tolerances, pool: Executor, progress: Progress) -> YieldStudy:
        total, limits = reduce(_Tally.plus, self._tallies(pool, progress)), self.model.spec.limits
        failing = np.clip(total.failures / self.trials, 0, 1).tolist()
        moments = total.moments / self.trials
        mean = moments[0, 1:]
        covariance = moments[1:, 1:] - np.outer(mean, mean)
        sigmas = np.sqrt(np.maximum(covariance.diagonal(), 0))
        mean[np.flatnonzero([limit.is_cut_off for limit in limits])] = np.inf
        risks = tuple(map(LimitRisk, limits, failing, mean.tolist(), sigmas.tolist()))
        return YieldStudy(
            tolerances,
            self.trials,
            self.seed,
            fraction=round(1 - failing[-1], 12),
            interval=_interval(1 - failing[-1], self.trials, total.sampling_variance),
            limits=risks,
            shares=_shares(self.model.errors, risks, covariance, self.trials),
            envelope=Envelope(self.model.frequencies, *np.moveaxis(total.percentiles / self.trials, -1, 0)),
            check=self.check._replace(
                doubtful=total.doubtful, solved=total.solved, overturned=total.overturned
            ),
        )

    def chunk(self, number: int) -> _Tally:
        model, count = self.model, min(CHUNK, self.trials - number * CHUNK)
        scores = model.errors.draw(np.random.default_rng([self.seed, 1, number]), count)
        deviations = model.errors.deviations(scores)
        s = model.estimate(deviations)
        margins = model.margins(s)
        estimated = _failures(margins)
        in_doubt = ((margins + self.guards).min(1) >= 0) & ((margins - self.guards).min(1) < 0)
        solved = np.flatnonzero(in_doubt)[: self.quota]
        if solved.size:
            s[solved] = model.solve(deviations[solved])
            margins[solved] = model.margins(s[solved])
        # The solved trials are a random sample of the doubtful ones, and correct the count for them all.
        weight = in_doubt.sum() / max(solved.size, 1)
        corrections = _failures(margins) - estimated
        overturned = np.count_nonzero(corrections[:, -1])
        # One overturned verdict is allowed for in the whole run, though none was seen.
        variance = weight * max(weight - 1, 0) * (overturned + count / self.trials)
        terms = np.column_stack([np.ones(count), margins, scores, scores**2])
        return _Tally(
            estimated.sum(0) + weight * corrections.sum(0),
            int(in_doubt.sum()),
            solved.size,
            int(overturned),
            float(variance),
            count * np.percentile(decibels(s[..., [0, 1, 1], [0, 0, 1]]), PERCENTILES, axis=(0, 1)),
            terms.T @ terms,
        )

    def _tallies(self, pool: Executor, progress: Progress) -> Iterator[_Tally]:
        chunks = math.ceil(self.trials / CHUNK)
        waiting = (pool.submit(self.chunk, number) for number in range(chunks))
        running: deque[Future[_Tally]] = deque()
        try:
            for done in range(chunks):
                while len(running) < _CHUNKS_IN_FLIGHT and (future := next(waiting, None)):
                    running.append(future)
                progress(f"Running {self.trials:,} trials", done / chunks)
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()


def _checked_run(model: Trials, trials: int, seed: int, exact: bool, progress: Progress) -> Run:
    """Solve some extra trials both ways, and trust the surrogate only beyond twice its largest error."""
    checked = 50 if model.is_cheap else 20
    deviations = model.errors.deviations(model.errors.draw(np.random.default_rng([seed, 0]), checked))
    estimated, solved = model.estimate(deviations), model.solve(deviations, progress)
    errors = abs(abs(estimated) - abs(solved)).max((1, 2, 3, 4))
    guards = 2 * abs(model.margins(estimated) - model.margins(solved)).max(0)
    poor = not np.median(errors) < POOR
    affordable = exact or model.is_cheap
    if poor and not affordable:
        warn(
            f"The surrogate is typically off by {np.median(errors):.2g} in |S|. The yield's interval allows "
            "for that, but the envelope and the shares are rough. --exact solves every trial in full."
        )
    quota = CHUNK if affordable else math.ceil(np.clip(trials / 60, 40, 400) / math.ceil(trials / CHUNK))
    check = SurrogateCheck(checked, float(errors.max()), 0, 0, 0)
    return Run(model, trials, seed, guards + np.inf if exact or poor else guards, quota, check)


def _failures(margins: Reals) -> Reals:
    return np.column_stack([margins < 0, margins.min(1) < 0]).astype(int)


def _interval(fraction: float, trials: int, sampling_variance: float) -> tuple[float, float]:
    """The score interval of Wilson (J. Amer. Stat. Assoc. 22, 1927), at 95 %.

    We widen it in quadrature for doubtful trials that were only sampled (docs/yield.md).
    """
    pull = _Z95**2 / trials
    middle = (fraction + pull / 2) / (1 + pull)
    wilson = math.sqrt(pull * fraction * (1 - fraction) + pull**2 / 4) / (1 + pull)
    half = math.hypot(wilson, _Z95 * math.sqrt(sampling_variance) / trials)
    return max(min(middle - half, fraction), 0.0), min(max(middle + half, fraction), 1.0)


def _shares(
    errors: Errors, risks: tuple[LimitRisk, ...], covariance: Reals, trials: int
) -> tuple[Share, ...]:
    """Regress each margin on every error and its square, since an error of either sign spoils a match."""
    count, sources = len(risks), errors.sources
    if not sources or trials < 10 * len(sources):
        return ()
    terms = covariance[count:, count:]
    explained = np.linalg.solve(terms, covariance[count:, :count]) ** 2 * terms.diagonal()[:, None]
    by_source = explained.reshape(2, len(sources), count).sum(0)
    weights = np.array([risk.failing for risk in risks])
    if not weights.any():
        weights[np.argmin([risk.mean_margin_db / (risk.sigma_margin_db or 1e-12) for risk in risks])] = 1
    shares = by_source / np.maximum(by_source.sum(0), 1e-300) @ weights / weights.sum()
    summed: dict[tuple[str, str], float] = defaultdict(float)
    for source, share in zip(sources, shares.tolist(), strict=True):
        summed[source.key, source.label] += share
    return tuple(sorted((Share(*names, share) for names, share in summed.items()), key=lambda s: -s.share))
