"""The whole loop on shops that wglab is not told of: is the yield that it predicts for a second build true?

Each shop cuts six units by the rule in tests/parts.py, which is written apart from wglab's model. Finite
elements solve them, and the simulated bench calibrates and measures them. wglab diagnoses the build and
offsets the drawing. The shop then cuts that with a new overcut, and the fast solver counts how many of 2,000
pass.
"""

import tempfile
import warnings
from dataclasses import replace
from datetime import date

import numpy as np

import design
import lab
import reports
from design.common.units import UM
from instruments import load_bench
from instruments.simulator import Rig, Simulator
from lab.analysis.stored_units import diagnose_as_build
from tests.parts import W_BAND, cut_by_hand, errors_of, passing

SHOPS, FIRST_BUILD, SECOND_BUILD = 20, 6, 2000
BAND = np.linspace(75e9, 110e9, 701)


def first_build(parts, seed):
    """What wglab makes of them: the build's diagnosis, and its proposal."""
    with tempfile.TemporaryDirectory() as root:
        folder, _ = lab.init(root)
        with lab.open_store(root) as store, Simulator("N5245A", rig=Rig(seed), port=0) as simulator:
            bench, serials = replace(load_bench(folder.bench_file), address=simulator.address), list("ABCDEF")
            store.builds.add(
                "first", lab.register_design(store, W_BAND), shop="blind", built_on=date(2026, 1, 1)
            )
            store.units.add("first", serials)
            solved = {
                n: design.simulate(part, BAND, solver="fem") for n, part in zip(serials, parts, strict=True)
            }
            lab.calibrate(store, bench)
            lab.measure(store, bench, serials, lab.simulated_operator(bench, solved), confirm=False)
            return diagnose_as_build(store, "first")[1], reports.compensate(*reports.track(store))


def trial(seed):
    rng = np.random.default_rng([seed, 13])
    usual, spread, scatter = rng.uniform(-9, 6) * UM, rng.uniform(0, 1) * UM, rng.uniform(1, 3) * UM
    conductivity, (first, second) = rng.uniform(9e6, 14e6), rng.normal(usual, spread, 2)
    parts = [cut_by_hand(W_BAND, first, scatter, rng, conductivity) for _ in range(FIRST_BUILD)]
    found, proposal = first_build(parts, seed)
    again = [cut_by_hand(proposal.filter, second, scatter, rng, conductivity) for _ in range(SECOND_BUILD)]
    true = passing(again, W_BAND.spec, W_BAND.spec.grid(121, 9)).mean()
    predicted, (low, high) = proposal.expected.fraction, proposal.expected.interval
    print(
        f"{seed:4} {first / UM:+8.1f} {found.overcut / UM:+6.1f} {scatter / UM:8.1f} "
        f"{found.wall_sigma / UM:6.1f} "
        f"{proposal.present.fraction:7.0%} {predicted:10.0%} {low:5.0%} to {high:4.0%} {true:5.0%}",
        flush=True,
    )
    dimensions = np.concatenate([errors_of(*pair) for pair in zip(found.units, parts, strict=True)], axis=1)
    return (
        found.overcut - first,
        found.overcut_sigma,
        predicted - true,
        low <= true <= high,
        high - low,
    ), dimensions


def main():
    warnings.simplefilter("ignore", design.WglabWarning)
    print("shop  overcut  found  scatter  found  before  predicted      interval  true")
    figures, dimensions = zip(*map(trial, range(SHOPS)), strict=True)
    (overcut, sigma, missed, held, width), (error, bars) = (
        np.transpose(figures),
        np.concatenate(dimensions, axis=1),
    )
    print(
        f"overcut: {np.sqrt(np.mean(overcut**2)) / UM:.2f} um rms, at worst {abs(overcut).max() / UM:.2f}; "
        f"{np.sum(abs(overcut) < 1.96 * sigma)} of {SHOPS} within their 95 % bars\n"
        f"dimensions: {np.sqrt(np.mean(error**2)) / UM:.2f} um rms, with sigmas of "
        f"{np.sqrt(np.mean(bars**2)) / UM:.2f}; {np.mean(abs(error) < 1.96 * bars):.0%} within their 95 % "
        "bars\n"
        f"yield: off by {100 * np.mean(abs(missed)):.1f} points on average (bar: 10), "
        f"{100 * missed.mean():+.1f} with its sign; {held.sum():.0f} of {SHOPS} within 95 % intervals "
        f"{100 * width.mean():.0f} points wide"
    )


if __name__ == "__main__":
    main()
