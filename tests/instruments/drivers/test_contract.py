"""What every driver promises, over TCP through pyvisa.

With ``--address`` or ``--bench-file`` it runs against that analyser instead of the simulators.
"""

from dataclasses import replace

import numpy as np
import pytest
from skrf.calibration import TRL

from design.filter.guides import standard_guide
from instruments import Bench, Extenders, Segment, Sweep, load_bench
from instruments.simulator import Shim, Short, SimulatorControl, Thru
from tests.instruments.drivers.benches import MODELS, WR10, settings, simulated
from tests.support import lopsided_network

pytestmark = pytest.mark.filterwarnings("error::design.WglabWarning")


def pytest_generate_tests(metafunc):
    given = any(metafunc.config.getoption(option, None) for option in ("--address", "--bench-file"))
    others = ["N5245A offset", "N5245A hislip", "ZVA67 vxi11", "8510C vxi11"]
    others += [pytest.param(each, marks=pytest.mark.slow) for each in ("M5180 hislip", "MS4647B vxi11")]
    metafunc.parametrize("bench", ["given"] if given else MODELS + others, indirect=True, scope="module")


@pytest.fixture(scope="module")
def bench(request):
    if request.param == "given":
        path, address = map(request.config.getoption, ("--bench-file", "--address"))
        bench = load_bench(path) if path else Bench(address, Sweep.linear(1e9, 2e9, 51))
        yield replace(
            bench, address=address or bench.address, sweep=Sweep.linear(*bench.sweep.band, 51, 10e3)
        )
        return
    model, _, variant = request.param.partition(" ")
    extenders = Extenders.preset("OML WR-10", mode="frequency-offset") if variant == "offset" else WR10
    with simulated(model, extenders) as (simulator, bench):
        yield replace(bench, address=getattr(simulator, f"{variant}_address", bench.address))


@pytest.fixture(scope="module")
def analyser(bench):
    with bench.connect() as analyser:
        yield analyser


@pytest.fixture
def control(bench, analyser):
    if not analyser.identity.simulated:
        pytest.skip("needs standards and a known device connected")
    return SimulatorControl(bench.address)


@pytest.fixture
def tolerance(request):
    """A simulator that is given by its address may have noise."""
    return 0.03 if request.node.callspec.params["bench"] == "given" else 1e-9


def segmented(sweep):
    low, high = sweep.band
    step = (high - low) / 10
    segments = (
        Segment(low, low + step, 3),
        Segment(low + 3 * step, low + 3 * step, 1),
        Segment(high - step, high, 12),
    )
    return replace(sweep, segments=segments)


def test_it_measures_four_parameters_and_two_switch_terms_on_the_sweep_asked_for(bench, analyser):
    raw, terms = analyser.measure(bench.sweep), analyser.measure_switch_terms(bench.sweep)
    assert [network.s.shape for network in (raw, *terms)] == [(51, 2, 2), (51, 1, 1), (51, 1, 1)]
    for network in (raw, *terms):
        assert np.array_equal(network.f, bench.sweep.frequencies)
        assert np.isfinite(network.s).all()
        assert analyser.identity.model in network.comments
        assert ("Simulated analyser" in network.comments) == analyser.identity.simulated


def test_settings_are_read_back(bench, analyser):
    averaged = replace(bench.sweep, averages=4)
    assert analyser.configure(averaged) == averaged
    with pytest.warns(UserWarning, match="nearest"):
        assert analyser.configure(replace(bench.sweep, if_bandwidth=9_100)).if_bandwidth == 10e3


def test_a_segmented_sweep_agrees_with_a_linear_one_where_they_meet(bench, analyser):
    linear, split = analyser.measure(bench.sweep), analyser.measure(segmented(bench.sweep))
    assert len(split) == 16
    assert split.s[[0, 3, 15]] == pytest.approx(linear.s[[0, 15, 50]], abs=0.02)


@pytest.mark.parametrize("stop", [None, RuntimeError, KeyboardInterrupt])
def test_the_settings_are_put_back(bench, analyser, stop):
    analyser.restore()
    before = settings(bench.address, analyser.identity.model, bench.channel)
    try:
        with analyser:
            analyser.measure(replace(segmented(bench.sweep), averages=2))
            assert settings(bench.address, analyser.identity.model, bench.channel) != before
            if stop:
                raise stop
    except (RuntimeError, KeyboardInterrupt):
        pass
    assert settings(bench.address, analyser.identity.model, bench.channel) == before


def test_a_non_reciprocal_device_comes_back_through_scikit_rfs_trl(bench, analyser, control, tolerance):
    def measured(device):
        control.connect(device)
        return analyser.measure(bench.sweep)

    truth = lopsided_network(bench.sweep.frequencies)
    guide = standard_guide("WR-10")
    if bench.sweep.band != guide.band:
        pytest.skip("the shim is for WR-10")
    standards = [measured(Thru())]
    switch_terms = analyser.measure_switch_terms(bench.sweep)
    standards += [measured(Short()), measured(Shim(guide, 1.078e-3))]
    raw = measured(truth)
    assert np.abs(raw.s - truth.s).max() > 0.3
    assert TRL(standards, switch_terms=switch_terms).apply_cal(raw).s == pytest.approx(truth.s, abs=tolerance)


def test_the_analysers_own_correction_survives_raw_sweeps(bench, analyser, control, tolerance):
    analyser.restore()
    panel = segmented(bench.sweep)
    truth = lopsided_network(panel.frequencies)
    control.calibrate(panel)
    control.connect(truth)
    assert np.abs(analyser.measure(panel).s - truth.s).max() > 0.3
    analyser.measure(bench.sweep)
    corrected = analyser.measure_corrected()
    assert corrected.f == pytest.approx(truth.f)
    assert corrected.s == pytest.approx(truth.s, abs=tolerance)
