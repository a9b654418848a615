"""What the solver refuses for its size, and what it warns of for its approximations."""

import math
from collections.abc import Iterator
from itertools import chain, pairwise

from design.common import mm
from design.errors import InputError, warn
from design.filter import Layer, Opening, Stack
from design.solvers.modal3d import fillets
from design.solvers.modal3d.band import Band
from design.solvers.modal3d.layout import Stage
from design.solvers.modal3d.reduction import BATCH
from design.solvers.modal3d.resonances import REACH
from design.solvers.modal3d.rounding import is_slot, with_squared_openings
from design.solvers.modal3d.settings import Settings
from design.solvers.modal3d.shapes import UNIFORM, Box, Rectangle, rectangle
from design.solvers.modal3d.sources import modes_of, numbering

MAX_BYTES = 2e9

# The cutter's fillets were compared with finite elements up to this k r.
MAX_ELECTRICAL_RADIUS = 0.75
# A step between these shares of the radius cuts its fillet short, and is only roughly modelled.
SHALLOW_STEPS = (0.1, 0.7)
# Corner radii about z, over the shorter side, up to which a cavity's and any other opening's model holds.
MAX_CAVITY_ROUNDING = 0.2
MAX_SQUARED_ROUNDING = 0.1


def require_room(stages: list[Stage], band: Band, settings: Settings) -> None:
    """Refuse a stack by an estimate of its memory, before any is taken."""
    sizes = {stage: sum(_unknowns(box, band.k) for box in stage.boxes) for stage in stages}
    held = sum(2 * band.terms * size**2 for size in sizes.values()) + BATCH * sum(
        sizes[s] ** 2 / 4 for s in stages
    )
    solving = 3 * BATCH * max(sizes.values()) ** 2
    boxes = {box for stage in sizes for box in stage.boxes if not box.is_slot}
    needed = 16 * held + max(16 * solving, *(_working_bytes(box, band, settings) for box in boxes))
    if needed > MAX_BYTES:
        number = max(range(1, len(stages) - 1), key=lambda index: sizes[stages[index]])
        raise InputError(
            f"This filter would take about {needed / 1e9:,.1f} GB in the 3-D solver, and the limit is "
            f"{MAX_BYTES / 1e9:g} GB. Its largest layer, number {number}, has "
            f"{sizes[stages[number]]:,.0f} unknowns. Lower the top frequency or the accuracy, or use fewer "
            "or smaller openings."
        )


def _unknowns(box: Box, k: float) -> float:
    """Weyl's law counts the resonances."""
    half_waves = [1 + REACH * k * size / math.pi for size in box.nominal[:3]]
    for axis, symmetry in enumerate(box.symmetry):
        half_waves[axis] = (
            1 if symmetry == UNIFORM else half_waves[axis] / (1 + symmetry.halves(box.spans[axis]))
        )
    rods = sum(fillet.degree + 1 for end in box.ends for fillet in end.fillets)
    return _currents(box) + rods + math.prod(half_waves)


def _currents(box: Box) -> int:
    return sum(len(run) for end in box.ends for run in numbering(end.apertures, box.symmetry).values())


def _working_bytes(box: Box, band: Band, settings: Settings) -> float:
    """The kernels and the slots' tables over all the modes, the double sums, and the field on the walls."""
    modes = math.prod(len(along.orders) for along in modes_of(box, band.k, settings))
    apertures = [aperture for end in box.ends for aperture in end.apertures]
    tables = 6 * _currents(box) if any(x.radius for x, _ in apertures) else 0
    windows = [{a[axis] for a in apertures} for axis in (0, 1)]
    factors = math.prod(sum(w.degree + 1 for w in row if not w.radius) for row in windows)
    x, y, z = (
        (0.8 * band.k * size + 6) * math.sqrt(2 * len(row) + 1)
        for size, row in zip(box.nominal, (*windows, ()), strict=False)
    )
    walls = (
        12
        * (x * y + y * z + z * x)
        * _unknowns(box, band.k)
        / math.prod(min(s.step, 2) for s in box.symmetry)
    )
    return 8 * (modes * (8 * band.terms + 12 * z + tables) + band.terms * factors**2 / 4 + walls)


def warn_outside_range(stack: Stack, k: float) -> None:
    port = Layer(math.inf, (stack.port,))
    layers = (port, *stack.merged_layers(), port)
    if doubt := next(chain(_of_cutter(stack, layers, k), _of_rounding(layers)), None):
        warn(
            f"{doubt}, which the 3-D modal solver treats only roughly. Check the result with `wglab verify`."
        )


def _of_cutter(stack: Stack, layers: tuple[Layer, ...], k: float) -> Iterator[str]:
    if not stack.cutter or not (radius := stack.cutter.radius):
        return
    heights = {
        fillet.height / radius
        for own, other in chain(pairwise(layers), pairwise(layers[::-1]))
        for opening in own.openings
        for fillet in fillets.corners(rectangle(opening), _apertures(opening, other), stack.cutter)
    }
    if heights and k * radius > MAX_ELECTRICAL_RADIUS:
        yield f"The cutter's radius of {mm(radius)} is {k * radius / 2 / math.pi:.2f} wavelengths at the top"
    if any(SHALLOW_STEPS[0] < height < SHALLOW_STEPS[1] for height in heights):
        yield f"A step is lower than the cutter's radius of {mm(radius)}"


def _apertures(opening: Opening, neighbour: Layer) -> list[Rectangle]:
    x, y = rectangle(opening)
    joined = (rectangle(other) for other in neighbour.openings if min(opening.overlap(other)) > 0)
    return [(x.shared(other[0]), y.shared(other[1])) for other in joined]


def _of_rounding(layers: tuple[Layer, ...]) -> Iterator[str]:
    squared = with_squared_openings(layers)
    for before, layer, solved, after in zip(squared, layers[1:-1], squared[1:], squared[2:], strict=False):
        for opening, used in zip(layer.openings, solved.openings, strict=True):
            most = MAX_CAVITY_ROUNDING if used == opening else MAX_SQUARED_ROUNDING
            if opening.corner_radius > most * min(opening[:2]) and not (
                used == opening and is_slot(opening, before, after)
            ):
                yield (
                    f"An opening of {mm(opening.width)} by {mm(opening.height)} has corners of "
                    f"{mm(opening.corner_radius)} and does not lie within both its neighbours"
                )
