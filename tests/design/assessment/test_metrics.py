import numpy as np
import pytest
from hypothesis import given, strategies as st

from design.assessment.metrics import group_delay, metric_label, metrics, metrics_of_each
from design.filter.spec import Spec, Stopband

SPEC = Spec((99e9, 101e9), 15, 1, 0.5, (Stopband((104e9, 106e9), 30),))
F = np.linspace(94e9, 106e9, 1201)


def butterworth(f=F, centre=100e9, width=3e9, loss_db=0.4):
    """Five poles, so that every metric has a closed form. Port 2 reflects half as much as port 1."""
    x = 2 * (f - centre) / width
    through = 10 ** (-loss_db / 20) / np.sqrt(1 + x**10)
    back = x**5 * through
    return np.array([[back, 0.9 * through], [through, back / 2]]).transpose(2, 0, 1).astype(complex)


def test_every_metric_matches_its_closed_form():
    found, edge = metrics(SPEC, F, butterworth()), 10 * np.log10(1 + (2 / 3) ** 10)
    match = edge + 0.4 - 100 * np.log10(2 / 3)
    assert found == pytest.approx(
        {
            "centre_hz": 100e9,
            "bandwidth_3db_hz": 3e9 * (10**0.3 - 1) ** 0.1,
            "insertion_loss_db": 0.4 + edge,
            "mean_insertion_loss_db": 0.4 + np.mean(10 * np.log10(1 + np.linspace(0, 2 / 3, 10**5) ** 10)),
            "ripple_db": edge,
            "return_loss_db": match,
            "return_loss_1_db": match,
            "return_loss_2_db": match + 20 * np.log10(2),
            "rejection_1_db": 0.4 + 10 * np.log10(1 + (8 / 3) ** 10),
        },
        rel=3e-5,
    )
    assert len({metric_label(key, SPEC) for key in found}) == len(found)


@given(st.floats(0, 0.04e9))
def test_band_edges_between_points_are_interpolated(shift):
    f = np.arange(94e9, 107e9, 0.04e9) + shift
    found, exact = metrics(SPEC, f, butterworth(f)), metrics(SPEC, F, butterworth())
    for key in ("insertion_loss_db", "return_loss_db", "rejection_1_db"):
        assert found[key] == pytest.approx(exact[key], abs=0.04)


def test_a_batch_gives_what_each_response_gives_alone():
    batch = np.array([butterworth(centre=centre) for centre in (99.3e9, 100e9, 101.1e9, 104.9e9)])
    together = metrics_of_each(SPEC, F + 3e6, batch)
    for number, s in enumerate(batch):
        alone = metrics(SPEC, F + 3e6, s)
        assert {key: values[number] for key, values in together.items()} == pytest.approx(alone, nan_ok=True)


def test_a_dip_in_the_passband_is_not_its_edge_and_a_spurious_band_is_not_part_of_it():
    s = butterworth()
    s[abs(F - 100.5e9) < 0.1e9] *= 0.4
    s[F > 105e9, 1, 0] = 1
    assert metrics(SPEC, F, s)["bandwidth_3db_hz"] == pytest.approx(3e9, rel=1e-3)


@pytest.mark.parametrize(
    ("points", "missing"),
    [
        (F < 101.2e9, {"centre_hz", "bandwidth_3db_hz", "rejection_1_db"}),
        (F < 105e9, {"rejection_1_db"}),
        ((F < 101.3e9) | (F > 102e9), {"centre_hz", "bandwidth_3db_hz"}),
    ],
)
def test_what_the_sweep_cannot_give_is_nan(points, missing):
    found = metrics(SPEC, F[points], butterworth()[points])
    assert {key for key, value in found.items() if np.isnan(value)} == missing


def test_a_one_path_sweep_gives_port_one_only():
    s = butterworth()
    s[:, :, 1] = np.nan
    found = metrics(SPEC, F, s)
    assert {key for key, value in found.items() if np.isnan(value)} == {"return_loss_db", "return_loss_2_db"}


def test_the_caller_s_array_is_left_alone():
    s = abs(butterworth())
    metrics(SPEC, F + 3e6, s)
    assert (s == abs(butterworth())).all()


def test_group_delay_of_a_line_is_its_delay():
    s = butterworth() * np.exp(-2j * np.pi * F * 1.5e-9)[:, None, None]
    assert group_delay(F, s) == pytest.approx(1.5e-9, rel=1e-6)
