"""What a driver must not do to an analyser or its extenders, and what only some can do."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from skrf.calibration import TRL

from design import BenchError, InputError, WglabWarning
from design.filter.guides import standard_guide
from instruments import Extenders, Segment, Sweep, open_analyser
from instruments.drivers.transcript import sent_text
from instruments.simulator import Shim, Short, Thru
from tests.instruments.drivers.benches import FAMILIES, MODELS, SWEEP, WR10, settings, simulated, visa
from tests.support import lopsided_network

OFFSET = replace(WR10, mode="frequency-offset")


def power(address, model):
    with visa(address) as panel:
        return float(
            panel.query({"8510C": "POWE;OUTPACTI;", "MS4647B": "SOUR:POW:PORT1?"}.get(model, "SOUR:POW?"))
        )


def tell(address, message):
    with visa(address) as panel:
        assert panel.query(f"{message};:SYST:ERR?").lstrip("+").startswith("0,")


@pytest.mark.parametrize(("model", "extenders"), [*((m, WR10) for m in MODELS), ("N5245A", OFFSET)])
def test_no_preset_and_no_power_level_is_ever_sent_unasked(model, extenders):
    traffic = io.StringIO()
    with simulated(model, extenders) as (_, bench), bench.open(traffic) as analyser:
        analyser.measure(SWEEP)
        analyser.measure_switch_terms(SWEEP)
    sent = sent_text(traffic.getvalue())
    assert len(sent) > 30
    assert not [message for message in sent if re.search(r"RST|PRES|CONF:ACT |POW[E\d]? ", message)]


@pytest.mark.parametrize("model", ["N5245A", "ZVA67"])
def test_other_channels_are_left_alone(model):
    with simulated(model) as (_, bench):
        tell(bench.address, f"CALC2:PAR:{'EXT' if model == 'N5245A' else 'SDEF'} 'it''s','S22';SEL 'it''s'")
        before = [settings(bench.address, model, channel) for channel in (1, 2)]
        with replace(bench, channel=2).connect() as analyser:
            assert np.abs(analyser.measure(SWEEP).s[:, 1, 0]).min() > 0.3
            assert settings(bench.address, model, 1) == before[0]
        assert [settings(bench.address, model, channel) for channel in (1, 2)] == before
        with replace(bench, channel=3).connect() as analyser, pytest.raises(BenchError, match="Channel 3"):
            analyser.measure(SWEEP)


@pytest.mark.parametrize(
    ("model", "extenders", "request_", "message"),
    [
        ("N5245A", WR10, lambda a: a.measure(Sweep.linear(75e9, 111e9, 11)), "extenders cover 75 to 110"),
        ("N5245A", replace(WR10, one_path=True), lambda a: a.measure_switch_terms(SWEEP), "one-path"),
        ("N5245A", WR10, lambda a: a.upload(SWEEP, {}), "forward directivity"),
        ("E8361A", OFFSET, lambda a: a.measure(SWEEP), "A.09"),
        ("ZVA67", OFFSET, lambda a: a.measure(SWEEP), "front panel"),
        ("ZVA67", WR10, lambda a: a.upload(SWEEP, {}), "PNA only"),
        ("8510C", WR10, lambda a: a.measure(Sweep.linear(75e9, 110e9, 800)), "up to 792"),
    ],
)
def test_what_cannot_be_done_is_refused_before_anything_is_sent(model, extenders, request_, message):
    traffic = io.StringIO()
    with simulated(model, extenders) as (_, bench), bench.open(traffic) as analyser:
        identified = traffic.getvalue()
        with pytest.raises(InputError, match=message):
            request_(analyser)
    assert traffic.getvalue() == identified


@pytest.mark.parametrize("model", FAMILIES)
def test_the_drive_is_set_for_the_work_and_put_back_unless_it_was_over_the_limit(model):
    with simulated(model) as (_, bench):
        found = power(bench.address, model)

        def driven(**levels):
            return replace(bench, extenders=replace(WR10, **levels)).connect()

        with driven(drive_limit_dbm=found + 2, drive_dbm=found + 1) as analyser:
            analyser.measure(SWEEP)
            assert power(bench.address, model) == found + 1
        assert power(bench.address, model) == found
        with (
            driven(drive_limit_dbm=found - 1) as analyser,
            pytest.raises(BenchError, match="above the extenders"),
        ):
            analyser.measure(SWEEP)
        with driven(drive_limit_dbm=found - 1, drive_dbm=found - 2) as analyser, pytest.warns(WglabWarning):
            analyser.measure(SWEEP)
        assert power(bench.address, model) == found - 2


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("N5245A", "allow_preset"),
        ("E8361A", "not set up"),
        ("8510C", "set up for this band"),
        ("ZNA67", "Set up the extenders"),
    ],
)
def test_an_analyser_that_is_not_set_up_for_the_extenders_says_so(model, message):
    with simulated(model, None) as (_, bench):
        before = settings(bench.address, model)
        with replace(bench, extenders=WR10).connect() as analyser, pytest.raises(BenchError, match=message):
            analyser.measure(SWEEP)
        assert settings(bench.address, model) == before


def test_a_test_set_is_switched_when_allowed_without_raising_the_power():
    with simulated("N5245A", OFFSET) as (_, bench):
        tell(bench.address, "SOUR:POW -20")
        with open_analyser(
            bench.address, replace(WR10, allow_preset=True, drive_limit_dbm=7, test_set="N5261A")
        ) as analyser:
            assert np.abs(analyser.measure(SWEEP).s[:, 1, 0]).min() > 0.3
        assert power(bench.address, "N5245A") == -20
        with visa(bench.address) as panel:
            assert float(panel.query('SYST:CONF:MWAV:TSET:POW:LIM? "wglab"')) == 7
            assert panel.query('SYST:CONF:MWAV:TSET:NAME? "wglab"') == '"N5261A"'


@pytest.mark.parametrize("mode", ["test-set", "frequency-offset"])
def test_the_multipliers_reach_the_analyser(mode):
    """The simulator has OML modules, so VDI's LO multiplier misses its receivers."""
    wrong = Extenders.preset("VDI WR-10", mode=mode, allow_preset=True)
    with simulated("N5245A", OFFSET) as (_, bench), open_analyser(bench.address, wrong) as analyser:
        assert not analyser.measure(SWEEP).s.any()


def test_one_path_extenders_leave_the_reverse_parameters_unknown():
    with simulated("N5245A", replace(WR10, one_path=True)) as (_, bench), bench.connect() as analyser:
        s = analyser.measure(SWEEP).s
    assert np.isfinite(s[:, :, 0]).all()
    assert np.isnan(s[:, :, 1]).all()


def test_a_segment_table_is_put_back_and_one_with_its_own_powers_is_not_touched():
    split = replace(SWEEP, segments=(Segment(80e9, 81e9, 3), Segment(90e9, 91e9, 3)))
    with simulated("N5245A") as (_, bench), visa(bench.address) as panel:
        tell(bench.address, "SENS:SEGM1:FREQ:STOP 77GHZ;:SENS:SEGM1 ON;SEGM2:ADD;:SENS:SWE:TYPE SEGM")
        table = "SENS:X?;SEGM:COUN?;:SENS:SEGM2?"
        before = panel.query(table)
        with bench.connect() as analyser:
            analyser.measure(split)
        assert panel.query(table) == before
        tell(bench.address, "SENS:SEGM:POW:CONT ON")
        with bench.connect() as analyser, pytest.raises(BenchError, match="powers or bandwidths"):
            analyser.measure(split)


@pytest.mark.parametrize("model", FAMILIES)
def test_raw_data_is_never_passed_off_as_corrected(model):
    with (
        simulated(model) as (_, bench),
        bench.connect() as analyser,
        pytest.raises(BenchError, match="is off"),
    ):
        analyser.measure_corrected()


@pytest.mark.filterwarnings("ignore:invalid value")
def test_values_that_are_not_numbers_are_a_bench_fault():
    ports = [f"{direction} " for direction in ("forward", "reverse")]
    terms = (
        "directivity",
        "source match",
        "load match",
        "isolation",
        "reflection tracking",
        "transmission tracking",
    )
    with simulated("N5245A") as (_, bench), bench.connect() as analyser:
        analyser.upload(SWEEP, {port + term: np.zeros(51) for port in ports for term in terms})
        with pytest.raises(BenchError, match="invalid values"):
            analyser.measure_corrected()


def test_a_corrected_sweep_at_one_frequency_is_refused():
    with simulated("N5245A") as (simulator, bench):
        simulator.control.calibrate(replace(SWEEP, segments=(Segment(90e9, 90e9 + 1, 3),)))
        tell(bench.address, "SENS:FREQ:CW 90GHZ;:SENS:SWE:TYPE CW")
        with bench.connect() as analyser, pytest.raises(BenchError, match="does not rise"):
            analyser.measure_corrected()


@pytest.mark.parametrize(("model", "extenders"), [("E8361A", WR10), ("N5245A", OFFSET)])
def test_uploaded_terms_make_the_analyser_show_the_device(model, extenders):
    truth = lopsided_network(SWEEP.frequencies)
    with simulated(model, extenders) as (simulator, bench):
        with bench.connect() as analyser:
            standards = []
            for standard in (Short(), Shim(standard_guide("WR-10"), 1.078e-3), Thru()):
                simulator.control.connect(standard)
                standards.append(analyser.measure(SWEEP))
            trl = TRL([standards[2], *standards[:2]], switch_terms=analyser.measure_switch_terms(SWEEP))
            names = [analyser.upload(SWEEP, trl.coefs_12term, "kit';*RST") for _ in range(2)]
        assert names == ["kit___RST", "kit___RST_2"]
        simulator.control.connect(truth)
        with visa(bench.address) as screen:
            s11 = np.array(screen.query_ascii_values("CALC:DATA? SDATA")).view(complex)
        assert s11 == pytest.approx(truth.s[:, 0, 0], abs=1e-9)
        with bench.connect() as analyser:
            assert analyser.measure_corrected().s == pytest.approx(truth.s, abs=1e-9)
