"""Seeded H-plane stacks in WR-10, with every feature that the solver claims to treat."""

import numpy as np

from design.filter.geometry import Layer, Opening, Stack
from design.filter.guides import standard_guide

GUIDE = standard_guide("WR-10")
MM = 1e-3


def layer(length_mm, *spans_mm):
    openings = (Opening((high - low) * MM, GUIDE.b, (low + high) / 2 * MM) for low, high in spans_mm)
    return Layer(length_mm * MM, tuple(openings))


def random_stack(seed):
    """Every layer is open at x = 0.5 mm, so that a wave always gets through."""
    rng = np.random.default_rng(seed)
    symmetric, layers = seed % 3 == 0, []
    for _ in range(rng.integers(1, 7)):
        length = rng.choice([rng.uniform(0.002, 0.05), rng.uniform(0.05, 0.5), rng.uniform(0.5, 3)])
        high = rng.choice([1.27, rng.uniform(0.7, 1.8)])
        low = -high if symmetric else rng.choice([-1.27, rng.uniform(-1.8, -0.6)])
        septum = rng.uniform(0.02, 0.3)
        centre = 0 if symmetric else rng.uniform(-0.1, 0.1)
        split = [(low, centre - septum), (centre + septum, high)]
        choices = [[(low, high)], split] + ([] if symmetric else [split[1:]])
        layers.append(layer(length, *choices[rng.integers(len(choices))]))
    return Stack(GUIDE, tuple(layers))
