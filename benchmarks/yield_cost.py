"""The cost of `wglab yield` as a whole process, in sweeps of the textbook baseline, and its memory."""

import json
import subprocess
import sys
import time
import tracemalloc
from importlib.util import find_spec

import numpy as np

from benchmarks.hplane_speed import best_time, textbook_sweep
from design.common.units import UM
from design.solvers import solve
from design.tolerance import Tolerances, draw_units, predict_yield
from tests.parts import FIVE_POLE, FIVE_POLE_FILE

FEM_TRIALS = 300
COMMAND = [
    sys.executable,
    "-m",
    "lab",
    "yield",
    FIVE_POLE_FILE,
    "--sigma",
    "8um",
    "--trials",
    "10000",
    "--json",
]


def by_finite_elements(tolerances, trials):
    spec = FIVE_POLE.spec
    f = spec.grid(81, 15)
    s = solve([unit.stack() for unit in draw_units(FIVE_POLE, tolerances, trials)], f, "draft", "fem")
    return np.mean(np.min([limit.margin(limit.worst(f, s)) for limit in spec.limits], axis=0) >= 0)


def main():
    baseline, start = best_time(textbook_sweep(), 5), time.perf_counter()
    result = json.loads(subprocess.run(COMMAND, capture_output=True, check=True).stdout)
    spent = time.perf_counter() - start
    print(f"textbook sweep                  {baseline:6.2f} s")
    print(f"wglab yield, 10,000 trials      {spent:6.2f} s   {spent / baseline:.1f} sweeps (bar: 25)")
    print(f"yield                           {result['yield']:.4f}")
    print(f"surrogate's largest error       {result['check']['largest_error']:.4f}")
    tolerances = Tolerances.normal(8 * UM)
    quick, exact = (
        predict_yield(FIVE_POLE, tolerances, 4000, exact=exact).fraction for exact in (False, True)
    )
    print(f"4,000 trials, surrogate / full  {quick:.5f} / {exact:.5f}")
    if find_spec("ngsolve"):
        passing = by_finite_elements(tolerances, FEM_TRIALS)
        reach = 1.96 * (passing * (1 - passing) / FEM_TRIALS) ** 0.5
        print(f"{FEM_TRIALS} finite-element trials       {passing:.2f} +- {reach:.2f}")
    for trials in (10_000, 100_000):
        tracemalloc.start()
        predict_yield(FIVE_POLE, tolerances, trials)
        print(f"{trials:7,} trials, peak memory     {tracemalloc.get_traced_memory()[1] / 1e6:6.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
