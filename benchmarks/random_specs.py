"""Design 200 seeded random specs, and check each design again on a sweep of this script's own.

A spec asks for 15 to 23 dB of return loss over 1 to 12 % of bandwidth, and, two bandwidths either side of the
centre, for 6 dB less rejection than the Chebyshev prototype of its order gives in guide wavelength (60 dB at
most). It counts as met with no more than one extra resonator.

    python -m benchmarks.random_specs [COUNT [FIRST]]
"""

import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from design import Filter, InputError, WglabWarning, simulate
from design.common.units import ghz_band
from design.filter.guides import standard_guide
from design.filter.spec import Spec, Stopband
from design.optimisation import optimise
from design.synthesis.chebyshev import lowpass_frequency
from design.topologies.insert import Insert
from design.topologies.iris import Iris
from design.topologies.post import Post
from design.topologies.strip import Strip
from design.topologies.strip_insert import StripInsert
from tests.support import chebyshev_rejection_db

GUIDES = [f"WR-{size}" for size in (90, 75, 62, 51, 42, 34, 28, 22, 19, 15, 12, 10, 8, 6, 5, 4, 3)]


def random_filter(seed: int) -> tuple[str, Filter]:
    rng = np.random.default_rng(seed)
    guide = standard_guide(GUIDES[rng.integers(len(GUIDES))])
    order, share, return_loss = int(rng.integers(2, 13)), rng.uniform(0.01, 0.12), rng.uniform(15, 23)
    # Both points of rejection lie within the guide's band, or the lower one does if they are too far apart.
    lowest = guide.band[0] / (1 - 2 * share)
    centre = rng.uniform(lowest, max(lowest, guide.band[1] / (1 + 2 * share)))
    width = share * centre
    passband = centre - width / 2, centre + width / 2
    stopbands = []
    for side in (-1, 1):
        edge = centre + 2 * side * width
        prototype = chebyshev_rejection_db(order, return_loss, lowpass_frequency(guide, passband, edge))
        if (wanted := min(60.0, float(prototype) - 6)) > 0:
            low, high = sorted((edge, edge + side * width / 20))
            stopbands.append(Stopband((low, high), wanted))
    spec = Spec(passband, return_loss, stopbands=tuple(stopbands))
    filter = Filter(f"random-{seed}", Iris(), guide, spec=spec, order=order)
    forms = {
        label: form
        for family in (Iris, Insert, Strip, StripInsert, Post)
        for label, form in family.typical(filter).items()
    }
    forms["iris, one-sided"] = forms["iris"].model_copy(update={"one_sided": True})
    label = list(forms)[rng.integers(len(forms))]
    return label, replace(filter, topology=forms[label])


def holds(filter: Filter) -> bool:
    spec = filter.require_spec()
    network = simulate(filter, spec.grid(1501, 101), accuracy="fine")
    return all(limit.margin(limit.worst(network.f, network.s)) >= -1e-3 for limit in spec.limits)


def outcome(filter: Filter) -> tuple[str, str]:
    for extra, result in enumerate(("met", "met with one more")):
        try:
            design = optimise(replace(filter, order=(filter.order or 0) + extra))
        except InputError as error:
            return "not met", str(error)
        if design.met:
            return (result if holds(design.filter) else "WRONGLY MET"), ""
    return "not met", " ".join(sentence.split(". ")[0] + "." for sentence in design.advice)


def timed_outcome(seed: int) -> tuple[str, str, float]:
    warnings.simplefilter("ignore", WglabWarning)
    started = time.process_time()
    return *outcome(random_filter(seed)[1]), time.process_time() - started


def main(count: int = 200, first: int = 0) -> None:
    tally, seconds = Counter[str](), []
    seeds = range(first, first + count)
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(timed_outcome, seeds))
    for seed, (result, why, spent) in zip(seeds, outcomes, strict=True):
        seconds.append(spent)
        tally[result] += 1
        if not result.startswith("met"):
            label, filter = random_filter(seed)
            spec = filter.require_spec()
            print(
                f"{result}: seed {seed}, {label}, {filter.guide}, order {filter.order}, "
                f"{ghz_band(spec.passband)} ({spec.bandwidth / spec.centre:.1%}). {why}",
            )
    for result in ("met", "met with one more", "not met", "WRONGLY MET"):
        print(f"{result.lower():20}{tally[result]:4}{tally[result] / count:8.1%}")
    print(f"CPU seconds a spec: median {np.median(seconds):.2f}, longest {max(seconds):.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
