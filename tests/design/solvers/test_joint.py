"""The joint's loss, against the integral of |J|^2 / 2g over the textbook fields."""

from dataclasses import replace

import numpy as np
import pytest

import design
from design import Filter, Layer, Opening, Walls
from design.common.units import MM, MU0
from design.filter.split import Split
from design.insight import loss_range
from design.insight.built import loss_cautions
from tests.parts import W_BAND, gallery

GUIDE = W_BAND.guide
A, B = GUIDE.a, GUIDE.b


def least_loss(filter, f):
    return -design.simulate(filter, f).s_db[:, 1, 0].max()


def with_seam(filter, seam):
    return replace(filter, walls=replace(filter.walls, seam=seam))


@pytest.mark.parametrize("feeds", [(0, 0), (3 * MM, 7 * MM)])
def test_a_plain_guide_loses_what_crosses_its_side_walls(feeds):
    f, g, length = 94e9, 500, 20 * MM
    plain = Filter.from_layers(
        "guide", GUIDE, [Layer(length, (Opening(A, B),))], walls=Walls(seam=g), feed_lengths=feeds
    )
    # For E = sin(pi x / a), each side wall carries J = pi / (a w mu0), and the wave a b beta / (4 w mu0).
    w_mu = 2 * np.pi * f * MU0
    alpha = 2 * (np.pi / A / w_mu) ** 2 / (2 * g) / (2 * A * B * GUIDE.beta(f) / (4 * w_mu))
    assert -np.log(abs(design.simulate(plain, [f]).s[0, 1, 0])) == pytest.approx(
        alpha * (length + sum(feeds)), rel=1e-3
    )


def test_a_cavity_loses_its_side_walls_share_more():
    length, metal, g = 2.0 * MM, Walls(5.8e7), 3000
    iris = Layer(0.05 * MM, (Opening(0.35 * MM, B),))
    cavity = Filter.from_layers("cavity", GUIDE, [iris, Layer(length, (Opening(A, B),)), iris], walls=metal)
    coarse = np.linspace(92e9, 96e9, 2001)
    peak = coarse[design.simulate(cavity, coarse).s_db[:, 1, 0].argmax()]
    f = peak + np.linspace(-2e7, 2e7, 201)
    # At resonance 1 / S21 - 1 goes as 1 / Q.
    whole, jointed = (10 ** (least_loss(each, f) / 20) - 1 for each in (cavity, with_seam(cavity, g)))
    sides, broad = 2 * B * (A**3 + length**3), A * length * (A**2 + length**2)
    expected = sides / (sides + broad) / (g * metal.surface_impedance(peak).real * B)
    assert jointed / whole - 1 == pytest.approx(expected, rel=0.1)  # The closed form has no irises.


def test_an_inserts_joints_lose_at_its_septa_alone():
    filter, f = replace(gallery("d-insert-7"), walls=Walls()), np.linspace(140e9, 142e9, 21)
    fed = replace(filter, feed_lengths=(20 * MM, 20 * MM))
    slight, double, longer = (
        least_loss(with_seam(*each), f) for each in ((filter, 4e4), (filter, 2e4), (fed, 2e4))
    )
    assert 0.01 < slight == pytest.approx(double / 2, rel=0.02)
    assert longer == pytest.approx(double, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "carries"),
    [("wr10-iris-5", True), ("d-insert-7", True), ("ka-iris-5-e-split", False), ("q-stepped-9", False)],
)
def test_which_splits_carry_current(name, carries):
    assert Split(gallery(name).stack()).carries_current is carries


@pytest.mark.parametrize(
    ("name", "passband", "measured"),
    [("wr10-iris-5", (104e9, 105e9), 5), ("d-insert-7", (141e9, 141.6e9), 1.4)],
)
def test_the_range_of_loss_reaches_what_the_papers_measured(name, passband, measured):
    """These papers set the poor joints' figures, so this guards the arithmetic and proves no more."""
    expected = loss_range(replace(gallery(name), spec=design.Spec(passband, 3)))
    assert expected.own_db < expected.well_joined_db[0] < expected.well_joined_db[1] < measured
    assert expected.poor_joint_db == pytest.approx(1.15 * measured, rel=0.2)


def test_the_bad_end_warns_and_the_design_gives_the_verdict():
    expected = loss_range(W_BAND)
    assert expected.own_db < W_BAND.spec.insertion_loss_db < expected.well_joined_db[1]
    assert ["well-joined" in text or "E-plane" in text for text in loss_cautions(W_BAND, expected)] == [
        True,
        True,
    ]
    assert loss_range(with_seam(W_BAND, 1000)).poor_joint_db is None
    assert loss_range(replace(W_BAND, walls=Walls())) is None


def test_a_joint_that_has_no_model_is_refused():
    with pytest.raises(design.InputError, match="Only the H-plane solver"):
        design.simulate(with_seam(W_BAND, 300), [94e9], solver="modal3d")
    with pytest.raises(design.InputError, match="no model of the E-plane split"):
        with_seam(gallery("d-block-1"), 300).check()
    with pytest.raises(design.InputError, match="Give 100 or more"):
        with_seam(W_BAND, 0.3).check()
