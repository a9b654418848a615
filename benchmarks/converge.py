"""Remake tests/data/converged: the 3-D reference cases by this project's finite elements at their finest.

    python -m benchmarks.converge [CASE ...]

All six take about a quarter of an hour and several gigabytes, so this is not one of the quick benchmarks.
"""

import sys
import time

import numpy as np

import design
from design.solvers import fem
from tests.support import DATA, REFERENCE, reference_names, reference_response


def converge(name: str) -> None:
    given, started = reference_response(name), time.process_time()
    solution = fem.solve_with_error(design.load(REFERENCE / f"{name}.toml").stack(), given.f, "fine")
    columns = np.ascontiguousarray(solution.s.transpose(0, 2, 1)).reshape(-1, 4).view(float)
    header = f"! {name}: 3-D finite elements, simulated; mesh error {solution.error:.1e}\n# GHz S RI R 50"
    path = DATA / "converged" / f"{name}.s2p"
    np.savetxt(path, np.c_[given.f / 1e9, columns], "%.8g", header=header, comments="")
    print(
        f"{name:20} mesh error {solution.error:.4f}   from reference {np.abs(solution.s - given.s).max():.4f}"
        f"   {time.process_time() - started:.0f} s",
        flush=True,
    )


if __name__ == "__main__":
    for case in sys.argv[1:] or reference_names("3-D"):
        converge(case)
