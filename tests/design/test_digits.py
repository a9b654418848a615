import numpy as np
import pytest

from design.common.digits import with_uncertainty
from reports.charts.chart import thinned


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (17.3456, 0.41, "17.3 ± 0.5"),
        (17.3456, 0.123, "17.35 ± 0.13"),
        (-61.7, 3.0, "−62 ± 3"),
        (-0.001, 0.3, "0.0 ± 0.3"),
        (1.23456, np.nan, "1.23"),
        (np.nan, 0.1, "–"),
    ],
)
def test_digits_follow_the_uncertainty(value, uncertainty, text):
    assert with_uncertainty(value, uncertainty, 2) == text


def test_thinning_a_line_keeps_its_spikes_and_gaps():
    y = np.zeros(100_001)
    y[31_415], y[77_777], y[50_000] = 9, -7, np.nan
    _, kept = thinned(np.arange(len(y)), y, 500)
    assert len(kept) <= 502
    assert (np.nanmax(kept), np.nanmin(kept), np.isnan(kept).any()) == (9, -7, True)
