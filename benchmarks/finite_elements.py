"""The finite elements against the 2-D references and, in 3-D, against their own converged responses."""

import time

import numpy as np

import design
from design.solvers import fem
from tests.support import DATA, REFERENCE, reference_names, reference_response


def measure(name: str) -> tuple[fem.Solution, float, float]:
    """The solution at normal accuracy, its difference from the reference, and the time with its estimate."""
    given, started = reference_response(name), time.process_time()
    solution = fem.solve_with_error(design.load(REFERENCE / f"{name}.toml").stack(), given.f)
    return solution, float(np.abs(solution.s - given.s).max()), time.process_time() - started


def main() -> None:
    print(f"{'largest |dS|, normal':24}{'reference':>11}{'converged':>11}{'mesh error':>11}{'CPU s':>8}")
    solutions, errors, times = zip(*map(measure, reference_names("2-D")), strict=True)
    own = max(solution.error for solution in solutions)
    print(f"{f'worst of {len(errors)} in 2-D':24}{max(errors):11.4f}{'':11}{own:11.4f}{max(times):8.1f}")
    for name in reference_names("3-D"):
        solution, error, seconds = measure(name)
        columns = np.loadtxt(DATA / "converged" / f"{name}.s2p", comments=["!", "#"])[:, 1:]
        converged = columns.copy().view(complex).reshape(-1, 2, 2).transpose(0, 2, 1)
        left = np.abs(solution.s - converged).max()
        print(f"{name:24}{error:11.4f}{left:11.4f}{solution.error:11.4f}{seconds:8.1f}", flush=True)


if __name__ == "__main__":
    main()
