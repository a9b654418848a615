from dataclasses import replace

import numpy as np
import pytest

import design
from design.errors import InputError, WglabWarning
from design.filter.file import loads
from design.optimisation import optimise, refine
from design.optimisation.evolution import evolve
from design.optimisation.goals import Goals
from design.optimisation.minimax import Minimax
from design.optimisation.problem import Problem
from design.simulation.resonances import dense_response
from design.simulation.response import full_wave
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore:.*to spare")

IRIS = 'topology = "iris"; iris_thickness_mm = 0.2'
SPEC = (
    "passband_ghz = [33, 34]; return_loss_db = 20; stopbands = [{ band_ghz = [27, 31], rejection_db = 30 }]"
)
FORMS = [
    IRIS,
    f"{IRIS}; one_sided = true",
    f"{IRIS}; cavity_width_mm = 9",
    f"{IRIS}; cavity_width_mm = 6",
    f'{IRIS}; cutter = {{ axis = "y", radius_mm = 0.5 }}',
    'topology = "insert"; insert_thickness_mm = 0.1',
    'topology = "insert"; insert_thickness_mm = 0.1; insert_count = 2',
    'topology = "insert"; insert_thickness_mm = 0.1; insert_count = 3; cavity_width_mm = 9',
    'topology = "strip"; strip_thickness_mm = 0.1',
    'topology = "strip-insert"; strip_thickness_mm = 0.1; insert_thickness_mm = 0.1',
    'topology = "post"; post_size_mm = 0.5',
]


def asked(keys=IRIS, spec=SPEC):
    return loads(f'guide = "WR-28"; {keys}; [spec]; {spec}'.replace("; ", "\n"))


def margins(filter):
    """On a sweep that owes nothing to the optimiser's own."""
    network = design.simulate(filter, filter.spec.grid(701, 301), accuracy="fine")
    return [float(limit.margin(limit.worst(network.f, network.s))) for limit in filter.spec.limits]


@pytest.fixture(scope="module")
def designed():
    return optimise(asked())


@pytest.mark.parametrize("keys", FORMS)
def test_the_first_guess_of_a_narrow_filter_is_nearly_right(keys):
    filter = asked(keys, "passband_ghz = [33.2, 33.8]; return_loss_db = 20")
    assert margins(filter.topology.start(filter, 3))[0] > -4


@pytest.mark.parametrize("keys", FORMS)
def test_every_topology_meets_a_spec(keys):
    result = optimise(asked(f"{keys}; order = 4"))
    assert result.met
    assert min(margins(result.filter)) > 0
    assert all(values == values[::-1] for values in result.filter.dimensions.values())


def test_the_order_is_the_lowest_and_a_lower_one_says_by_how_much_it_fails(designed):
    fewer = optimise(replace(asked(), order=designed.filter.order - 1))
    match, rejection = margins(fewer.filter)
    assert designed.met and not fewer.met
    assert match > 0 > rejection
    assert f"by {-rejection:.2f} dB" in fewer.advice[0]
    assert "Raise the order" in fewer.advice[0]


def test_what_is_to_spare_goes_into_equal_ripple_over_a_wider_band():
    filter = optimise(asked(f"{IRIS}; order = 5")).filter
    level = design.simulate(filter, np.linspace(32.96e9, 34.04e9, 1001)).s_db[:, 0, 0]
    peaks = level[1:-1][(level[1:-1] > level[:-2]) & (level[1:-1] > level[2:])]
    assert peaks == pytest.approx([-23] * 4, abs=0.7)
    assert level.max() < -22


def test_dimensions_keep_to_the_shops_steps_and_limits():
    free = optimise(asked(f"{IRIS}; order = 4")).filter.dimensions["iris_widths"]
    least = round(min(free) * 1e3 + 0.05, 2)
    result = optimise(asked(f"{IRIS}; order = 4; shop = {{ resolution_um = 10, min_opening_mm = {least} }}"))
    steps = result.filter.dimensions.vector / 10e-6
    assert steps == pytest.approx(steps.round(), abs=1e-6)
    assert min(result.filter.dimensions["iris_widths"]) >= least * 1e-3 - 1e-12
    assert result.met and min(margins(result.filter)) > 0


def test_coarse_steps_are_chosen_better_than_by_plain_rounding():
    filter = asked(f"{IRIS}; order = 4; shop = {{ resolution_um = 20 }}")
    search = Minimax(Problem(filter.topology.start(filter, 4)), Goals(filter.spec, 4))
    exact = search.descend(search.problem.start).x
    (plain,) = search.evaluate([np.round(exact / 20e-6) * 20e-6])
    assert search.rounded(exact).margin_db > plain.margin_db + 0.5


def test_refining_mends_a_spoilt_design_on_any_model(designed):
    def longer(filters, frequencies, accuracy):
        return full_wave([f.with_vector(f.dimensions.vector * 1.01) for f in filters], frequencies, accuracy)

    mended = refine(designed.filter, model=longer).filter
    assert min(margins(mended)) < 0 < min(margins(mended.with_vector(mended.dimensions.vector * 1.01)))


def test_evolution_improves_a_poor_start_and_repeats_with_its_seed(designed, monkeypatch):
    monkeypatch.setattr("design.optimisation.evolution.GENERATIONS", 8)
    search = Minimax(Problem(designed.filter), Goals(designed.filter.spec, 3))
    (start,) = search.evaluate([search.problem.start * 1.02])
    first, again, other = (evolve(search, start, seed) for seed in (1, 1, 2))
    assert first.margin_db > start.margin_db + 3
    assert np.array_equal(first.x, again.x) and not np.array_equal(first.x, other.x)


@pytest.mark.parametrize("seed", range(5))
def test_the_dense_sweep_finds_a_spike_far_narrower_than_its_grid(designed, seed):
    centre = np.random.default_rng(seed).uniform(27.5e9, 30.5e9)

    def spiked(filters, frequencies, accuracy):
        s = full_wave(filters, frequencies, accuracy)
        s[..., 1, 0] += 0.3 / (1 + 1j * (frequencies - centre) / 50e3)
        return s

    response = dense_response(designed.filter, spiked, "normal")
    assert design.assess(designed.filter.spec, response).verdict == "fail"


def test_a_loss_that_the_metal_cannot_give_fails_alone():
    result = optimise(asked(f'{IRIS}; material = "brass"', f"{SPEC}; insertion_loss_db = 0.02"))
    assert [check.limit.key for check in result.assessment.checks if check.verdict != "pass"] == [
        "insertion_loss_db"
    ]
    assert "better conductor" in result.advice[0]


@pytest.mark.slow
def test_a_stopband_over_the_second_passband_is_named_as_such():
    result = optimise(asked(f"{IRIS}; order = 3", SPEC.replace("[27, 31]", "[40, 62]")))
    assert not result.met
    assert "second passband" in result.advice[0]


def test_a_ripple_limit_stands_in_for_return_loss():
    result = optimise(asked(spec=SPEC.replace("return_loss_db = 20", "ripple_db = 0.1")))
    assert result.met and min(margins(result.filter)) > 0


def test_a_spec_with_no_stopband_and_no_order_is_warned_of():
    with pytest.warns(WglabWarning, match="no stopband"):
        assert optimise(asked(spec="passband_ghz = [33, 34]; return_loss_db = 20")).filter.order == 1


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ('topology = "iris"', "iris_thickness_mm is missing"),
        (f"{IRIS}; cavity_width_mm = 4", "Raise cavity_width_mm"),
        (f'{IRIS}; cutter = {{ axis = "y", radius_mm = 3.5 }}', "smaller cutter"),
        (f"{IRIS}; shop = {{ min_wall_mm = 0.5 }}", "thinnest wall"),
        ('topology = "insert"; insert_thickness_mm = 8', "span"),
        ('topology = "post"; post_size_mm = 4', "No post gap can be made"),
        ('topology = "stepped-impedance"; order = 4', "Choose from 3, 5"),
        ('topology = "stepped-impedance"; tall_width_mm = 4', "Make it wider"),
    ],
)
def test_what_cannot_be_built_is_refused(keys, reason):
    with pytest.raises(InputError, match=reason):
        optimise(asked(keys))


@pytest.mark.parametrize(
    "name",
    [
        "e-backhaul",
        *(
            pytest.param(n, marks=pytest.mark.slow)
            for n in ("w-image-reject", "w-selective", "ka-imager", "q-payload")
        ),
    ],
)
def test_the_example_specs_are_met(name):
    result = optimise(design.load(EXAMPLES / "specs" / f"{name}.toml"))
    assert result.met and min(margins(result.filter)) >= 0


@pytest.mark.slow
def test_a_leaking_insert_filter_is_given_another_housing():
    spec = (
        SPEC.replace("[33, 34]", "[32.6, 36.7]").replace("[27, 31]", "[42.9, 43.1]").replace("= 30", "= 55")
    )
    result = optimise(asked('topology = "insert"; insert_thickness_mm = 0.1; order = 8', spec))
    assert result.met and result.filter.topology.cavity_width_mm < 7.112
