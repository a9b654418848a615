from dataclasses import replace

import numpy as np
import pytest

import design
from design.filter.geometry import Cutter, Layer, Opening, Stack
from design.filter.guides import Guide
from design.filter.walls import Walls
from design.solvers import solve
from design.solvers.hplane import fillets
from tests.design.solvers.random_stacks import GUIDE, layer, random_stack
from tests.support import EXAMPLES, REFERENCE, reference_names, reference_response

SINGLE_MODE = np.linspace(62e9, 117e9, 23)
WIDE = np.linspace(62e9, 260e9, 34)
BRASS = Walls(1.6e7)
seeds = pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 8, 9, 10, 11, 12, 16, 18, 21, 22, 23])


def response(stack, frequencies=SINGLE_MODE, accuracy="normal"):
    return solve([stack], frequencies, accuracy)[0]


def test_there_are_twenty_references():
    assert len(reference_names("2-D")) == 20


@pytest.mark.parametrize(("accuracy", "bound"), [("draft", 0.02), ("normal", 0.003), ("fine", 0.0015)])
@pytest.mark.parametrize("name", reference_names("2-D"))
def test_matches_finite_elements(name, accuracy, bound):
    truth = reference_response(name)
    ours = design.simulate(design.load(REFERENCE / f"{name}.toml"), truth.f, accuracy=accuracy)
    assert abs(ours.s - truth.s).max() < bound


def test_a_design_gives_the_same_as_its_layers():
    files = EXAMPLES / "designs" / "wr10-iris-5.toml", REFERENCE / "wr10-iris-5.toml"
    first, second = (design.simulate(design.load(file), SINGLE_MODE).s for file in files)
    assert abs(first - second).max() < 1e-12


@seeds
def test_lossless_stacks_are_unitary_and_reciprocal(seed):
    s = response(random_stack(seed))
    assert abs(s.conj().mT @ s - np.eye(2)).max() < 1e-8
    assert abs(s - s.mT).max() < 1e-12


@seeds
def test_lossy_stacks_are_passive_where_higher_modes_travel_too(seed):
    s = response(replace(random_stack(seed), walls=BRASS), WIDE)
    assert np.linalg.svd(s, compute_uv=False).max() < 1
    assert abs(s - s.mT).max() < 1e-12


@seeds
def test_splitting_a_layer_changes_nothing(seed):
    stack = replace(random_stack(seed), walls=BRASS)
    n = seed % len(stack.layers)
    length, openings = stack.layers[n]
    parts = Layer(0.3 * length, openings), Layer(0.7 * length, openings)
    split = replace(stack, layers=(*stack.layers[:n], *parts, *stack.layers[n + 1 :]))
    assert abs(response(split) - response(stack)).max() < 1e-8


@seeds
def test_mirroring_swaps_the_ports(seed):
    stack = replace(random_stack(seed), walls=BRASS, feed_lengths=(1e-3, 4e-3))
    turned = replace(stack, layers=stack.layers[::-1], feed_lengths=(4e-3, 1e-3))
    assert abs(response(turned)[:, ::-1, ::-1] - response(stack)).max() < 1e-7


@seeds
def test_size_and_frequency_scale_together(seed):
    stack = random_stack(seed)
    layers = tuple(
        Layer(7 * length, tuple(Opening(*(7 * size for size in opening)) for opening in openings))
        for length, openings in stack.layers
    )
    larger = Stack(Guide(7 * GUIDE.a, 7 * GUIDE.b), layers)
    assert abs(response(larger, SINGLE_MODE / 7) - response(stack)).max() < 1e-7


@pytest.mark.slow
@seeds
def test_the_default_is_close_to_the_finest(seed):
    stack = replace(random_stack(seed), walls=BRASS)
    assert abs(response(stack) - response(stack, accuracy="fine")).max() < 0.001


@pytest.mark.parametrize("walls", [Walls(), BRASS])
def test_a_sweep_through_cutoffs_is_finite_and_continuous(walls):
    layers = layer(0.2, (-0.3, 1.27)), layer(2, (-1.5, 1.5)), layer(0.4, (-1, 0.5))
    cutoffs = np.array([2 / 2.54, 2 / 3, 1 / 1.5, 1 / 1.57]) * 299_792_458 / 2e-3
    for cutoff in cutoffs:
        s = response(Stack(GUIDE, layers, walls), cutoff * np.array([1 - 1e-10, 1, 1 + 1e-10]))
        assert abs(s - s[1]).max() < 1e-3


@pytest.mark.slow
def test_variants_in_one_call_match_their_own_calls():
    stacks = [replace(random_stack(seed), walls=Walls(1e7 * (1 + seed % 2))) for seed in [*range(12), 3, 4]]
    together = solve(stacks, SINGLE_MODE)
    assert abs(together - [response(stack) for stack in stacks]).max() < 1e-3


def test_interpolating_in_frequency_matches_solving_each_point():
    stack, sweep = replace(random_stack(5), walls=BRASS), np.linspace(65e9, 200e9, 301)
    alone = [response(stack, np.array([f, sweep[-1]]))[0] for f in sweep[:-1:30]]
    assert abs(response(stack, sweep)[:-1:30] - alone).max() < 2e-4


def test_plain_guide_has_the_textbook_loss_and_phase():
    f, (a, b), length = np.array([90e9]), (GUIDE.a, GUIDE.b), 0.05
    k = 2 * np.pi * f / 299_792_458
    beta, resistance = np.sqrt(k**2 - (np.pi / a) ** 2), np.sqrt(np.pi * f * 4e-7 * np.pi / 1.6e7)
    alpha = resistance * (2 * b * np.pi**2 + a**3 * k**2) / (a**3 * b * beta * k * 376.730)
    stack = Stack(GUIDE, (layer(30, (-1.27, 1.27)),), BRASS, feed_lengths=(0.015, 0.005))
    assert response(stack, f)[0, 1, 0] == pytest.approx(
        np.exp(-(alpha + 1j * (beta + alpha)) * length), abs=1e-4
    )


def test_a_very_short_iris_tends_to_the_thin_iris_formula():
    """The quasi-static reactance of a half-open thin iris, with its first correction for TE30."""
    f = np.array([59.2e9])
    s11 = response(Stack(GUIDE, (layer(1e-4, (-0.635, 0.635)),)), f)[0, 0, 0]
    third_mode = 1 / np.sqrt(1 - (f[0] / GUIDE.cutoff / 3) ** 2) - 1
    reactance = GUIDE.a / GUIDE.wavelength(f)[0] * (1 + 0.75 * third_mode)
    assert ((1 + s11) / (2 * s11)).imag == pytest.approx(-reactance, rel=3e-3)


@pytest.mark.parametrize("offset", [0, 0.2])
def test_arcs_and_stairs_give_the_same_fillet(monkeypatch, offset):
    iris = layer(0.15, (offset - 0.55, offset + 0.55))
    sharp = Stack(GUIDE, (iris, layer(1.7, (-1.27, 1.27)), iris), BRASS)
    rounded = replace(sharp, cutter=Cutter("y", 0.35e-3))
    arcs = response(rounded)
    monkeypatch.setattr(fillets, "MIN_WIDTH", np.inf)
    assert abs(response(rounded) - arcs).max() < 0.03 * abs(response(sharp) - arcs).max()


def test_roughness_at_most_doubles_the_loss():
    def loss(roughness):
        stack = Stack(GUIDE, (layer(10, (-1.27, 1.27)),), Walls(5.8e7, roughness))
        return -np.log(abs(response(stack)[-1, 1, 0]))

    assert loss(0) < loss(0.1e-6) < loss(0.3e-6)
    assert loss(20e-6) == pytest.approx(2 * loss(0), rel=1e-2)


def test_an_absurdly_wide_cavity_is_refused():
    with pytest.raises(design.InputError, match="modes"):
        response(Stack(GUIDE, (layer(2, (-500, 400)),)))


def irises(outer_mm, offset_mm=0):
    def iris(width):
        return layer(0.1, (offset_mm - width / 2, offset_mm + width / 2))

    cavity = layer(1.6, (-1.27, 1.27))
    return iris(outer_mm), cavity, iris(1), cavity, iris(1), cavity, iris(outer_mm)


@pytest.mark.slow
@pytest.mark.parametrize(
    "stack",
    [
        pytest.param(Stack(GUIDE, irises(1.2), BRASS, Cutter("y", 0.5e-3)), id="large cutter"),
        pytest.param(Stack(GUIDE, irises(2.3), BRASS, Cutter("y", 0.4e-3)), id="step lower than the radius"),
        pytest.param(Stack(GUIDE, irises(1.3, 0.62), BRASS, Cutter("y", 0.3e-3)), id="off centre"),
        pytest.param(
            Stack(
                GUIDE,
                (layer(0.1, (-0.45, 0.45)), layer(1.7, (-1.27, 0.9)), layer(1.7, (-0.5, 1.5))),
                Walls(2e6),
            ),
            id="partial overlap in poor metal",
        ),
        *(
            pytest.param(replace(random_stack(seed), walls=BRASS), id=f"seed {seed}")
            for seed in (0, 2, 8, 19)
        ),
    ],
)
def test_awkward_stacks_match_our_finite_elements(stack):
    pytest.importorskip("ngsolve")
    assert abs(response(stack) - solve([stack], SINGLE_MODE, "fine", "fem")[0]).max() < 0.003
