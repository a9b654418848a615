"""A stack's shape as one vector in metres, in which a change of any wall or size is a direction.

It holds each layer's length, and what slivers add to each; then, for every opening in turn, the widths, the
heights, x, y and the corner radii; and last the ports' width and height and the cutter's radius.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from design.common import Reals
from design.filter import COINCIDENT
from design.filter.dimensions import Dimensions
from design.filter.geometry import Layer, Opening, Stack
from design.filter.guides import Guide

LISTS = ("lengths", "slivers", "widths", "heights", "x", "y", "corner_radii", "ports")
PORTS, RADIUS = slice(-3, -1), -1


def shape_of(stack: Stack) -> Reals:
    openings = np.transpose([opening for layer in stack.layers for opening in layer.openings])
    lengths = [layer.length for layer in stack.layers]
    lengths += stack.slivers or [0.0] * len(lengths)
    return np.array([*lengths, *openings.ravel(), stack.guide.a, stack.guide.b, stack.cutter_radius()])


def of_layers(stack: Stack, vector: Reals) -> Reals:
    """A view [length or sliver, layer] into a shape, or into a change of one."""
    return vector[: 2 * len(stack.layers)].reshape(2, -1)


def of_openings(stack: Stack, vector: Reals) -> Reals:
    """The same [field of an Opening, opening]."""
    return vector[2 * len(stack.layers) : PORTS.start].reshape(len(Opening._fields), -1)


def as_lists(stack: Stack, vector: Reals) -> Dimensions:
    """All but the cutter's radius, by the names in `LISTS`."""
    return Dimensions(
        dict(zip(LISTS, [*of_layers(stack, vector), *of_openings(stack, vector), vector[PORTS]], strict=True))
    )


def with_corners(stack: Stack, change: Reals) -> Reals:
    """The change with the openings' corners following their sides, so that a slot's ends stay round."""
    change = change.copy()
    sides, moves = of_openings(stack, shape_of(stack)), of_openings(stack, change)
    is_slot = sides[-1] > sides[:2].min(0) / 2 - COINCIDENT
    shorter = np.where(sides[0] <= sides[1], moves[0], moves[1])
    moves[-1] = np.where(is_slot, shorter / 2, (sides[-1] > 0) * (moves[0] + moves[1]) / 4)
    return change


def reshaped(stack: Stack, change: Reals) -> Stack:
    shape = shape_of(stack) + change
    (lengths, slivers), fields = of_layers(stack, shape).tolist(), of_openings(stack, shape)
    fields[-1] = np.clip(fields[-1], 0, fields[:2].min(0) / 2)
    openings = map(Opening._make, fields.T.tolist())
    layers = tuple(
        Layer(length, tuple(islice(openings, len(layer.openings))))
        for length, layer in zip(lengths, stack.layers, strict=True)
    )
    return replace(
        stack,
        guide=Guide(*shape[PORTS].tolist()) if change[PORTS].any() else stack.guide,
        layers=layers,
        slivers=tuple(slivers) if any(slivers) else (),
        cutter=stack.cutter and stack.cutter._replace(radius=max(float(shape[RADIUS]), 0.0)),
    )
