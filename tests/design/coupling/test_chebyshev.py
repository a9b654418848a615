import numpy as np
import pytest
from hypothesis import given, strategies as st

from design.coupling import CouplingMatrix, synthesise
from design.errors import InputError

# Block 1 of the D-band over-moded filter, as its paper gives it.
BLOCK_1_SOURCE = np.array([0.358, 0.525, 0.551, 0.548, 0.381])
BLOCK_1_DIAGONAL = np.array([1.288, 0.981, 0.087, -0.844, -1.189])
BLOCK_1_ZEROS = np.array([-2.43, 2.90])


def test_an_all_pole_filter_has_the_ladder_prototypes_couplings():
    order, ripple = 7, 1 / np.sqrt(10**2.3 - 1)
    eta, k = np.sinh(np.arcsinh(1 / ripple) / order), np.arange(1, order + 1)
    a = 2 * np.sin((2 * k - 1) * np.pi / (2 * order))
    inner = np.sqrt((eta**2 + np.sin(k[:-1] * np.pi / order) ** 2) / (a[:-1] * a[1:]))
    line = np.diag([np.sqrt(eta / a[0]), *inner, np.sqrt(eta / a[0])], 1)
    np.testing.assert_allclose(synthesise(order, 23).folded().m, line + line.T, atol=1e-9)


@given(st.integers(1, 20), st.floats(10, 35), st.integers(0, 999))
def test_both_forms_give_the_filtering_function(order, return_loss, seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(0, min(order, 6) + 1)
    zeros = rng.uniform(1.05, 4, count) * rng.choice([-1, 1], count)
    w = np.linspace(-3, 3, 61)
    inverses = np.pad(1 / zeros, (0, order - count))
    c = np.cosh(np.arccosh((w[:, None] - inverses) / (1 - w[:, None] * inverses) + 0j).sum(axis=1))
    expected = 1 / np.sqrt(1 + abs(c) ** 2 / (10 ** (return_loss / 10) - 1))
    transversal = synthesise(order, return_loss, zeros)
    folded = transversal.folded()
    np.testing.assert_allclose(abs(transversal.response(w)[:, 1, 0]), expected, atol=1e-6)
    np.testing.assert_allclose(folded.response(w), transversal.response(w), atol=1e-6)
    i, j = np.nonzero(np.triu(abs(folded.m) > 1e-5, 2))
    assert np.isin(i + j, (order + 1, order + 2)).all() and (j - i - 1 <= count).all()


def test_complex_zeros_null_the_transmission_off_the_axis():
    zeros = [0.2 + 1.1j, 0.2 - 1.1j]
    assert abs(synthesise(6, 22, zeros).response(zeros)[:, 1, 0]).max() < 1e-9


def test_the_d_band_block():
    m = synthesise(5, 21, BLOCK_1_ZEROS).m
    np.testing.assert_allclose(m[0, 1:-1], BLOCK_1_SOURCE, atol=0.03)
    np.testing.assert_allclose(m[-1, 1:-1], BLOCK_1_SOURCE * [1, -1, 1, -1, 1], atol=0.03)
    np.testing.assert_allclose(np.diag(m)[1:-1], BLOCK_1_DIAGONAL, atol=0.08)


def test_the_d_band_block_differs_because_it_is_not_equal_ripple_over_the_unit_band():
    published = np.diag([0, *BLOCK_1_DIAGONAL, 0])
    published[0, 1:-1] = published[1:-1, 0] = BLOCK_1_SOURCE
    published[-1, 1:-1] = published[1:-1, -1] = BLOCK_1_SOURCE * [1, -1, 1, -1, 1]
    w = np.linspace(-1.2, 1.2, 2401)
    low, high = w[abs(CouplingMatrix(published).response(w)[:, 0, 0]) < 10 ** (-21 / 20)][[0, -1]]
    assert (low, high) == pytest.approx((-1.01, 0.86), abs=0.01)
    # The nearest equal-ripple response, found by least squares on these three figures.
    return_loss, centre, half = 25.3, -0.057, 0.91
    m = synthesise(5, return_loss, (BLOCK_1_ZEROS - centre) / half).m
    np.testing.assert_allclose(np.diag(m)[1:-1] * half - centre, BLOCK_1_DIAGONAL, atol=0.01)
    np.testing.assert_allclose(m[0, 1:-1] * np.sqrt(half), BLOCK_1_SOURCE, atol=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0, 20), "order"),
        ((3, -20), "return loss"),
        ((3, 20, [0.5]), "outside the passband"),
        ((3, 20, [1j]), "conjugate"),
        ((1, 20, [2, 3]), "Give fewer"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(InputError, match=cause):
        synthesise(*arguments)
