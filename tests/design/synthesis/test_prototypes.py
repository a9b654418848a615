import numpy as np
import pytest
from scipy.signal import cheby1, freqs

from design.filter.guides import Guide, standard_guide
from design.filter.spec import Spec, Stopband
from design.synthesis import chebyshev
from design.synthesis.closed_form import thin_iris_filter
from design.synthesis.commensurate import characteristic, half_span, line_impedances
from tests.support import chebyshev_rejection_db

W_BAND = (100e9, 110e9)


@pytest.mark.parametrize("order", [1, 2, 5, 8])
def test_the_ladder_of_the_element_values_is_a_chebyshev_filter(order):
    g, w = chebyshev.element_values(order, chebyshev.return_loss_of_ripple(0.2)), np.linspace(0.01, 2, 50)
    immittance = np.full(w.shape, 1 / g[-1], complex)
    for value in g[-2:0:-1]:
        immittance = 1 / (immittance + 1j * w * value)
    reflected = np.abs((immittance - 1) / (immittance + 1))
    assert np.sqrt(1 - reflected**2) == pytest.approx(
        np.abs(freqs(*cheby1(order, 0.2, 1, analog=True), w)[1])
    )


def test_the_order_is_the_lowest_whose_prototype_rejects_enough():
    guide, spec = standard_guide("WR-8"), Spec(W_BAND, 15, stopbands=(Stopband((90e9, 98e9), 60),))
    order, at = chebyshev.order_for(spec, guide), chebyshev.lowpass_frequency(guide, W_BAND, 98e9)
    assert chebyshev_rejection_db(order - 1, 15, at) < 60 <= chebyshev_rejection_db(order, 15, at)


@pytest.mark.parametrize(
    ("guide", "order", "widths", "lengths", "loaded_q"),
    [
        (
            "WR-8",
            11,
            [0.9872, 0.7445, 0.6710, 0.6574, 0.6529, 0.6513],
            [1.6457, 1.7828, 1.8143, 1.8204, 1.8224, 1.8229],
            [7.3, 7.3, 12.2, 8.1, 12.6, 8.2],
        ),
        ("WR-10", 5, [1.0328, 0.7138, 0.6417], [1.4560, 1.5739, 1.5917], [7.0, 7.0, 11.4]),
    ],
)
def test_the_closed_form_gives_the_w_band_papers_tables(guide, order, widths, lengths, loaded_q):
    ours = thin_iris_filter(standard_guide(guide), W_BAND, order)
    assert np.multiply(ours.iris_widths, 1e3) == pytest.approx(widths + widths[::-1], abs=0.003)
    assert np.multiply(ours.cavity_lengths, 1e3) == pytest.approx(lengths + lengths[-2::-1], abs=0.003)
    assert ours.loaded_q[: len(loaded_q)] == pytest.approx(loaded_q, abs=0.06)


def test_the_commensurate_lines_are_the_q_band_papers():
    impedances = line_impedances(9, 25, half_span(Guide(4.25e-3, 1e-3), (39.5e9, 43.5e9)))
    assert impedances[:5] == pytest.approx([0.58, 2.32, 0.32, 2.92, 0.30], abs=0.005)


@pytest.mark.parametrize(("order", "theta_c"), [(3, 0.1), (7, 0.9), (15, 0.3), (21, 0.6)])
def test_the_commensurate_lines_ripple_equally(order, theta_c):
    theta = np.broadcast_to(np.linspace(0, theta_c, 400), (order, 400))
    ratio = characteristic(line_impedances(order, 20, theta_c)[:, None], theta)
    wanted = chebyshev.ripple_factor(20) * np.cos(order * np.arccos(np.sin(theta[0]) / np.sin(theta_c)))
    assert np.abs(ratio) == pytest.approx(np.abs(wanted), abs=1e-6)
