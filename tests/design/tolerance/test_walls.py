"""A shop moves walls. The truth here is the mill's rule, written out size by size."""

from dataclasses import replace

import numpy as np
import pytest

import design
from design import Layer, Opening, Shop
from design.common.units import GHZ, MM, UM
from design.filter.file import dumps, loads
from design.filter.shape import shape_of
from design.solvers import solve
from design.tolerance import Spread, Tolerances, centre_design, draw_units, predict_yield
from design.tolerance.allowance import allowance, with_offsets
from design.tolerance.errors import Errors
from design.tolerance.trials import Trials
from tests.parts import FIVE_POLE, W_BAND, W_SWEEP, cut_by_hand, gallery, reference_design

SHAPES = [
    "wr10-iris-5",
    "w-triple-insert-3",
    "ku-post-4",
    "ku-strip-insert-2",
    "d-block-1",
    "ka-iris-5-e-split",
]


def cut(filter, count=1, seed=0, **habits):
    shop = Shop(**{name: size * UM for name, size in habits.items()})
    return draw_units(filter, Tolerances(shop=shop), count, seed)


def changes(unit, filter):
    """In um, by layer: its length, and its first opening's width, height, x, y and corner radius."""
    rows = ([[layer.length, *layer.openings[0]] for layer in each.stack().layers] for each in (unit, filter))
    return np.subtract(*rows) / UM


def volume(stack):
    return sum(
        n * (o.width * o.height - (4 - np.pi) * o.corner_radius**2) for n, air in stack.layers for o in air
    )


@pytest.mark.parametrize("filter", [FIVE_POLE, reference_design("wr10-iris-5")])
def test_an_overcut_moves_every_size_of_an_iris_filter(filter):
    [unit] = cut(filter, overcut=-6)
    assert changes(unit, filter)[:2, :4] == pytest.approx(
        np.array([[12, -12, 0, 0], [-12, -12, 0, 0]]), abs=1e-4
    )
    assert (unit.cutter.radius, unit.guide.a) == pytest.approx((244 * UM, 2528 * UM))


@pytest.mark.slow
def test_neighbouring_sizes_share_a_wall():
    errors = np.array([changes(unit, FIVE_POLE) for unit in cut(FIVE_POLE, 1200, wall_sigma=3)])
    iris, cavity, far = errors[:, 2], errors[:, 3], errors[:, 5]
    assert [iris[:, 0].std(), iris[:, 1].std(), cavity[:, 1].std()] == pytest.approx(
        [3 * 2**0.5] * 3, rel=0.07
    )
    assert (iris[:, 3] - cavity[:, 3]).std() == pytest.approx(3, rel=0.07)
    assert np.corrcoef(iris[:, 0], cavity[:, 0])[0, 1] == pytest.approx(-0.5, abs=0.07)
    assert abs(np.corrcoef(cavity[:, 1], far[:, 1])[0, 1]) < 0.1


@pytest.mark.slow
def test_a_build_has_one_overcut_and_the_next_another():
    builds = [[u.cutter.radius for u in cut(FIVE_POLE, 3, seed, overcut_sigma=2)] for seed in range(60)]
    assert np.ptp(builds, axis=1).max() == 0
    assert np.std(builds) == pytest.approx(2 * UM, rel=0.25)


def test_an_etch_moves_only_the_foils_edges_and_plating_everything():
    filter = gallery("w-insert-3")
    [etched], [plated] = cut(filter, overcut=4), cut(filter, plating=3)
    assert changes(etched, filter)[:2, :2] == pytest.approx(np.array([[-8, 0], [8, 0]]), abs=1e-4)
    assert changes(plated, filter)[:2, :2] == pytest.approx(np.array([[6, -6], [-6, -6]]), abs=1e-4)


def test_the_floor_of_a_cut_has_no_overcut():
    filter = gallery("ka-iris-5-e-split")
    assert changes(cut(filter, overcut=5)[0], filter)[0, :3] == pytest.approx([-10, 0, 10], abs=1e-4)


def test_a_slots_ends_stay_round():
    for filter in (gallery("d-block-1"), reference_design("d-block-1")):
        slots = cut(filter, overcut=4, wall_sigma=2)[0].stack().layers[2].openings
        assert [slot.corner_radius for slot in slots] == pytest.approx(
            [slot.width / 2 for slot in slots], abs=1e-10
        )
        assert slots[0].width != slots[1].width


def test_plating_takes_the_walls_area_times_its_thickness_from_the_air():
    width, height, length = 4 * MM, 3 * MM, 2 * MM
    box = design.Filter.from_layers("box", FIVE_POLE.guide, [Layer(length, (Opening(width, height),))])
    lost = volume(box.stack()) - volume(cut(box, plating=0.1)[0].stack())
    assert lost == pytest.approx(0.1 * UM * 2 * (width * height + width * length + height * length), rel=1e-3)


@pytest.mark.parametrize("name", SHAPES)
def test_a_part_keeps_its_topology_and_its_file_keeps_its_shape(name):
    filter = gallery(name)
    for unit in cut(filter, 3, overcut=-3, wall_sigma=2, plating=1):
        assert (type(unit.topology), unit.dimensions.counts) == (
            type(filter.topology),
            filter.dimensions.counts,
        )
        assert shape_of(loads(dumps(unit)).stack()) == pytest.approx(shape_of(unit.stack()), abs=1e-11)
        assert unit.stack().is_h_plane == filter.stack().is_h_plane


@pytest.mark.parametrize(
    "filter", [W_BAND, replace(gallery("w-insert-3"), spec=design.Spec((76.7e9, 77.3e9), 10))]
)
def test_what_a_yield_leaves_out_of_a_part_does_not_show(filter):
    """It keeps the mirror planes, and so drops the sideways shifts."""
    errors = Errors.of(filter, Tolerances(shop=Shop(wall_sigma=3 * UM)))
    model, deviations = Trials.of(errors), errors.deviations(errors.draw(np.random.default_rng(0), 4))
    whole = solve([errors.stack(each) for each in deviations], model.frequencies)
    assert abs(whole - model.solve(deviations)[:, 0]).max() < 0.005
    assert abs(whole - solve([filter.stack()], model.frequencies)).max() > 0.3


@pytest.mark.slow
def test_plating_lengthens_a_stepped_filters_low_sections_and_its_slivers_are_allowed_for():
    filter, t = gallery("q-stepped-9-sharp"), 4 * UM
    [unit] = draw_units(filter, Tolerances(common={"plating": Spread(bias=t)}), 1)
    assert changes(unit, filter)[:, 0] == pytest.approx(np.resize([8, -8], 9), abs=1e-4)
    assert loads(dumps(unit)).stack().slivers == pytest.approx(unit.stack().slivers, abs=1e-11)

    def shrunk(width, height):
        return (Opening(width - 2 * t, height - 2 * t),)

    # The plated part as it is, with the metal that grows across each step as a layer of its own.
    sizes, layers = list(zip(*filter.dimensions.values(), strict=True)), []
    for n, (width, height, length) in enumerate(sizes):
        layers.append(Layer(length - 2 * t * (0 < n < 8), shrunk(width, height)))
        if n < 8:
            layers.append(Layer(2 * t, shrunk(*np.minimum(sizes[n], sizes[n + 1])[:2])))
    stack, f = unit.stack(), np.linspace(39, 44, 41) * GHZ
    true, ours, dropped = (
        solve([each], f)[0]
        for each in (replace(stack, layers=tuple(layers), slivers=()), stack, replace(stack, slivers=()))
    )
    assert abs(ours - true).max() < 0.03 < 0.1 < abs(dropped - true).max()


def test_the_drawing_lets_every_size_vary_evenly_within_its_tolerance():
    errors = np.array(
        [changes(unit, W_BAND) for unit in draw_units(W_BAND, Tolerances.as_drawn(W_BAND), 300)]
    )
    assert abs(errors[..., :2]).max() <= 10.001
    assert errors[..., :2].std(0) == pytest.approx(np.full((11, 2), 10 / 3**0.5), rel=0.12)


@pytest.mark.slow
def test_a_shops_yield_is_that_of_parts_cut_by_hand():
    rng, spec = np.random.default_rng(0), W_BAND.spec
    f, parts = spec.grid(61, 5), [cut_by_hand(W_BAND, -2 * UM, 2 * UM, rng, 9e6) for _ in range(150)]
    s = solve([part.stack() for part in parts], f, "draft")
    passing = np.mean(np.min([limit.margin(limit.worst(f, s)) for limit in spec.limits], axis=0) >= 0)
    study = predict_yield(
        W_BAND, Tolerances(shop=Shop(overcut=-2 * UM, wall_sigma=2 * UM, conductivity=9e6)), 500
    )
    assert 0.5 < passing < 0.9
    assert study.fraction == pytest.approx(passing, abs=0.1)
    assert study.limits[1].mean_margin_db == pytest.approx(
        np.mean(1.2 - spec.limits[1].worst(f, s)), abs=0.03
    )


@pytest.mark.parametrize("overcut", [-8 * UM, 12 * UM])
def test_the_allowance_brings_the_response_back_where_twice_the_overcut_does_not(overcut):
    fine = replace(W_BAND, shop=Shop(resolution=0.1 * UM))
    wanted = abs(design.simulate(replace(fine, walls=design.Walls(12e6)), W_SWEEP).s)

    def miss(offsets):
        part = cut_by_hand(with_offsets(fine, offsets), overcut, 0, np.random.default_rng(0))
        return abs(abs(design.simulate(part, W_SWEEP).s) - wanted).max()

    assert miss(allowance(Errors.of(fine, Tolerances(shop=Shop(overcut=overcut))))) < 0.025
    assert miss(np.full(11, -2 * overcut)) > 0.15


def test_centring_records_its_allowance_so_that_it_is_never_made_twice():
    tolerances = Tolerances({"all": Spread(UM)}, {"opening": Spread(bias=-30 * UM)})
    centred = centre_design(W_BAND, tolerances)
    assert centred.offsets.vector == pytest.approx([30 * UM] * 6 + [0] * 5)
    again = with_offsets(centred.intended(), allowance(Errors.of(centred.intended(), tolerances)))
    assert dumps(again) == dumps(centred)
    assert predict_yield(again, tolerances, 100).fraction == 1


def test_a_shops_scatter_sets_the_drawings_tolerance_unless_one_is_given():
    for shop, allowed in ((Shop(wall_sigma=2 * UM), 5), (Shop(tolerance=9 * UM, wall_sigma=2 * UM), 9)):
        assert str(Tolerances.as_drawn(replace(W_BAND, shop=shop))).endswith(f"-{allowed} to {allowed} um")


def test_an_error_in_the_wrong_unit_is_refused():
    with pytest.raises(design.InputError, match=r"layer 1 length reach .* Check their unit"):
        cut(W_BAND, wall_sigma=2000)
    with pytest.raises(design.InputError, match="no metal's conductivity"):
        Shop(conductivity=12)


@pytest.mark.slow
def test_centring_keeps_to_the_shops_limits():
    """Left to itself it widens the band, and so shortens the inserts."""
    errors = Tolerances.normal(5 * UM)
    narrow = replace(gallery("w-insert-3"), spec=design.Spec((76.7e9, 77.3e9), 15))
    shortest = min(narrow.dimensions["insert_lengths"])
    loose, held = (
        centre_design(replace(narrow, shop=Shop(min_wall=wall)), errors) for wall in (0, shortest - 3 * UM)
    )
    assert (
        min(loose.dimensions["insert_lengths"])
        < shortest - 3.01 * UM
        < min(held.dimensions["insert_lengths"])
    )
