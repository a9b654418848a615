"""How close diagnosis comes to known parts, how often its error bars hold the truth, and what it costs."""

import time
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks import textbook
from design.common.arrays import to_network
from design.common.units import MM, UM
from design.filter.walls import Walls
from design.fitting import diagnose
from tests.parts import FIVE_POLE, SWEEP, errors_of, machined, measured, reference_design
from tests.support import reference_names, reference_response

ELEVEN_POLE = reference_design("wr8-iris-11")
SHARP = replace(FIVE_POLE, cutter=None, walls=Walls())


def by_textbook(unit, seed):
    """Sharp, lossless and without feeds, from a solver whose error of 0.06 looks like a change of size."""
    widths, lengths = (np.array(unit.dimensions[name]) / MM for name in ("iris_widths", "cavity_lengths"))
    return to_network(SWEEP, textbook.sweep(2.54, widths, [0.1] * 6, lengths, SWEEP / 1e9))


def row(title, count, filter=FIVE_POLE, measure=measured, magnitude_only=False, **errors):
    found, seconds = [], []
    for seed in range(count):
        unit = machined(filter, seed, **errors)
        network = measure(unit, seed=seed)
        start = time.process_time()
        found.append(errors_of(diagnose(filter, network, magnitude_only=magnitude_only), unit))
        seconds.append(time.process_time() - start)
    error, sigma = np.concatenate(found, axis=1)
    within = [np.mean(abs(error) < k * sigma) for k in (1, 1.96)]
    print(
        f"{title:46} {count:5} {abs(error).max() / UM:8.2f} {np.median(sigma) / UM:8.3f} "
        f"{within[0]:7.0%} {within[1]:7.0%} {max(seconds):7.2f}",
        flush=True,
    )


def main():
    print(
        "Five poles with 8 um errors and a common 20 um, unknown loss and feeds, noise 0.001, unless stated."
    )
    print(f"{'':46} units worst um sigma um  in 68%  in 95% worst s")
    row("own solver", 100)
    row("errors of 20 um, lengths 60 um short", 20, sigma=20 * UM, common={"length": -60 * UM})
    row("magnitude only", 20, magnitude_only=True)
    row("eleven poles", 10, ELEVEN_POLE)
    row("a solver that is off by 0.06, no loss or noise", 10, SHARP, by_textbook)
    if find_spec("ngsolve"):
        row("finite elements", 8, measure=partial(measured, solver="fem", accuracy="normal"))
        row(
            "finite elements, no noise",
            4,
            measure=partial(measured, noise=0, solver="fem", accuracy="normal"),
        )
    shares = {}
    for name in reference_names("2-D"):
        filter = reference_design(name)
        worst = max(abs(each.deviation) for each in diagnose(filter, reference_response(name)).deviations)
        shares[name] = worst / max(2 * UM, 5e-4 * filter.guide.a), worst
    name = max(shares, key=shares.get)
    print(
        f"{len(shares)} H-plane references against their own response: worst {shares[name][1] / UM:.3f} um, "
        f"{shares[name][0]:.1%} of the bar ({name})"
    )


if __name__ == "__main__":
    main()
