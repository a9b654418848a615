"""How close diagnosis comes to milled parts, how often its error bars hold the truth, and what it costs."""

import time
import warnings
from dataclasses import replace
from functools import partial

import numpy as np

import design
from benchmarks.hplane_speed import best_time, textbook_sweep
from design.common.units import GHZ, MM, UM
from design.fitting import diagnose, diagnose_units
from design.tolerance import Tolerances, draw_units
from tests.parts import W_BAND, W_SWEEP, cut_by_hand, errors_of, gallery, milled_build, on_a_bench


def rms_um(values):
    return np.sqrt(np.mean(np.square(values))) / UM


def row(title, filter, builds, baseline, alone=False, **options):
    """`builds` are each an overcut, its parts, and their measurements."""
    found, overcuts, plain, seconds = [], [], [], 0
    for overcut, parts, networks in builds:
        start = time.process_time()
        if alone:
            units = [diagnose(filter, network, **options) for network in networks]
            overcuts += [unit.overcut - overcut for unit in units if unit.overcut]
        else:
            whole = diagnose_units(filter, networks, **options)
            units, overcuts = whole.units, [*overcuts, whole.overcut - overcut]
        seconds += time.process_time() - start
        found += map(errors_of, units, parts)
        [centre] = draw_units(filter, Tolerances(shop=design.Shop(overcut=overcut)), 1)
        plain += [
            np.subtract(part.dimensions[key], centre.dimensions[key])
            for part in parts
            for key in centre.dimensions
        ]
    error, sigma = np.concatenate(found, axis=1)
    print(
        f"{title:38} {len(found):5} {rms_um(overcuts) if overcuts else np.nan:8.2f} {rms_um(error):6.2f} "
        f"{rms_um(np.concatenate(plain)):6.2f} {rms_um(sigma):6.2f} "
        f"{np.mean(abs(error) < 1.96 * sigma):7.0%} {4 * seconds / len(found) / baseline:7.1f}",
        flush=True,
    )


def made(count, cut, frequencies=W_SWEEP, **bench):
    for seed in range(count):
        rng = np.random.default_rng([seed, 7])
        overcut, scatter = rng.uniform(-10, 6) * UM, rng.uniform(1, 3) * UM
        parts = [cut(overcut, scatter, rng) for _ in range(4)]
        yield overcut, parts, [on_a_bench(part, rng, frequencies, **bench) for part in parts]


def by_the_model(filter, overcut, scatter, rng):
    shop = design.Shop(overcut=overcut, wall_sigma=scatter, conductivity=2e7)
    [part] = draw_units(filter, Tolerances(shop=shop), 1, int(rng.integers(1 << 30)))
    return replace(part, feed_lengths=(8 * MM, 11 * MM))


def main():
    warnings.simplefilter("ignore", design.WglabWarning)
    show = partial(row, baseline=best_time(textbook_sweep(), 5))
    print(
        "Errors in um rms. `plain` is the drawing plus the true overcut. The cost is in sweeps for "
        "four units."
    )
    print(f"{'':38} units  overcut  error  plain  sigma  in 95%  sweeps")
    for name in ("worn", "true"):
        show(f"finite elements: {name}", W_BAND, [milled_build(name)])
    both, by_hand = [milled_build("worn"), milled_build("true")], partial(cut_by_hand, W_BAND)
    show("both, each unit alone", W_BAND, both, alone=True)
    show("both, the listed dimensions only", W_BAND, both, alone=True, listed_only=True)
    show("other shops", W_BAND, made(10, by_hand))
    show("a poor calibration, of -36 dB", W_BAND, made(4, by_hand, residual=0.015))
    show("magnitude only", W_BAND, made(4, by_hand), magnitude_only=True)
    for name, band, count in (
        ("w-insert-3", (74, 80), 8),
        ("ku-post-4-redesigned", (14, 16.5), 4),
        ("q-stepped-9", (37, 46), 1),
    ):
        filter = gallery(name)
        show(name, filter, made(count, partial(by_the_model, filter), np.linspace(*band, 201) * GHZ))


if __name__ == "__main__":
    main()
