"""From a spec to dimensions that meet it: minimax on the full-wave response, checked after rounding."""

from design.optimisation.attempt import Design
from design.optimisation.designer import Search, optimise, refine

__all__ = ["Design", "Search", "optimise", "refine"]
