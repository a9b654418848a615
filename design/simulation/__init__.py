"""How a filter is solved: its response, the frequencies to solve it at, and a surrogate for the solver."""

from design.simulation.response import estimate_error, simulate, simulate_with_error, solver_version

__all__ = ["estimate_error", "simulate", "simulate_with_error", "solver_version"]
