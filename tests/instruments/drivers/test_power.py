"""The power at the ports, case by case. The figures are worked from the manuals' formulas."""

from dataclasses import replace

import pytest

from design import BenchError, InputError, WglabWarning
from instruments import Sweep, open_analyser
from tests.instruments.drivers.benches import MODELS, SWEEP, WR10, Direct, forget, press, simulator_of

OFFSET = replace(WR10, mode="frequency-offset")
LIMITED = replace(WR10, drive_limit_dbm=3)
BOTH = replace(OFFSET, drive_limit_dbm=10, lo_limit_dbm=6)


def opened(instrument, extenders, **options):
    return open_analyser(Direct(instrument), extenders, **options)


def set_level(instrument, dbm):
    commands = {"8510": "POWE {};", "VectorStar": "SOUR:POW:PORT1 {}"}
    press(instrument, commands.get(instrument.model.family, "SOUR:POW {}").format(dbm))


def worst(instrument):
    return {each.port: each.dbm for each in instrument.exposure}


@pytest.mark.filterwarnings("ignore::design.WglabWarning")
@pytest.mark.parametrize("model", MODELS)
def test_a_power_raised_after_set_up_is_neither_swept_nor_put_back(model):
    instrument = simulator_of(model)
    set_level(instrument, 0)
    with opened(instrument, LIMITED) as analyser:
        analyser.measure(SWEEP)
        set_level(instrument, 5)
        instrument.exposure = []
        with pytest.raises(BenchError, match=r"port 1 gives up to 5 dBm, above .* RF limit of 3"):
            analyser.measure(SWEEP)
    assert all(dbm <= 3 for dbm in worst(instrument).values())
    assert all(each.dbm <= 3 for each in instrument._standing)


@pytest.mark.parametrize("model", ["ZNA67", "M5180", "8510C"])
def test_the_power_is_read_again_before_each_of_several_triggers(model):
    class Raising(Direct):
        def write(self, message):
            super().write(message)
            if b"SING;" in message or b"*OPC?" in message:
                set_level(self.instrument, 5)

    link = Raising(instrument := simulator_of(model))
    set_level(instrument, 0)
    with pytest.raises(BenchError, match="above the extenders"):
        open_analyser(link, LIMITED).measure(replace(SWEEP, averages=4))
    assert sum("SING;" in message or "*OPC?" in message for message in link.sent) == 1


@pytest.mark.parametrize("model", ["N5245A", "N5225A", "E5080B", "ZVA67", "ZNA67", "ZNB20"])
def test_the_clamp_holds_a_raised_power_down_until_the_end(model):
    instrument = simulator_of(model)
    with opened(instrument, LIMITED) as analyser:
        analyser.measure(SWEEP)
        set_level(instrument, 13)
        set_level(instrument, 0)
        assert worst(instrument)[1] == worst(instrument)[2] == 3
    set_level(instrument, 13)
    assert worst(instrument)[1] == 13


def test_a_tighter_clamp_of_the_users_is_kept():
    press(pna := simulator_of("N5245A"), "SYST:POW1:LIM -2;LIM:STAT ON")
    with opened(pna, LIMITED) as analyser:
        analyser.configure(SWEEP)
        assert [float(press(pna, f"SYST:POW{port}:LIM?")) for port in (1, 2)] == [-2, 3]


@pytest.mark.parametrize(("model", "extenders"), [("N5245A", OFFSET), ("N5225A", OFFSET), ("ZNA67", WR10)])
@pytest.mark.parametrize(("lo_dbm", "lo"), [(None, -4), (2, 2)])
def test_the_rf_and_the_lo_have_levels_of_their_own(model, extenders, lo_dbm, lo):
    set_level(instrument := simulator_of(model, extenders), -4)
    levels = {"drive_limit_dbm": 10, "drive_dbm": 9, "lo_limit_dbm": 6, "lo_dbm": lo_dbm}
    with opened(instrument, replace(extenders, **levels)) as analyser:
        analyser.measure(SWEEP)
    assert worst(instrument) == {1: 9, 2: 9, 3: lo, 4: lo}
    assert {instrument._port_power(1, port, (1e9, 2e9)) for port in (1, 2, 3, 4)} == {-4}
    assert instrument.channels[1].coupled


@pytest.mark.filterwarnings("ignore::design.WglabWarning")
@pytest.mark.parametrize(
    ("model", "extenders", "panel", "message"),
    [
        ("N5245A", BOTH, "SOUR:POW 8", "port 3 gives up to 8 dBm, above the extenders' LO limit of 6"),
        # 5 dBm, and 0.3 dB/GHz from 0 Hz to 110 / 6 GHz.
        ("N5245A", replace(BOTH, lo_limit_dbm=13), "SOUR:POW 5;POW:SLOP .3;SLOP:STAT ON", "up to 10.5 dBm"),
        ("E8361A", LIMITED, "SOUR:POW 0;POW2:CORR:OFFS -4", "port 2 gives up to 4 dBm"),
        ("N5245A", LIMITED, "SOUR:POW 4;POW1:CORR:OFFS 10", "port 1 gives up to 4 dBm"),
        ("N5245A", LIMITED, "SOUR:POW2:CORR ON", "source power calibration at port 2"),
        ("N5225A", LIMITED, "SOUR:POW1:ALC:MODE OPEN", "unlevelled"),
        ("N5245A", LIMITED, "SOUR:POW1:ALC:REC ON", "receiver levelling"),
        ("E5080B", LIMITED, "SENS:SWE:TYPE POW", "power sweep"),
        ("E5080B", LIMITED, "SENS:SEGM1 ON;SEGM:POW:CONT ON;:SENS:SWE:TYPE SEGM", "powers of their own"),
        ("ZVA67", LIMITED, "SOUR:POW2:OFFS 14,CPAD", "port 2 gives up to 4 dBm"),
        ("ZNB20", LIMITED, "SOUR:POW1:OFFS 7,ONLY", "port 1 gives up to 7 dBm"),
        # -10 dBm, and 0.4 dB/GHz from 75 to 110 GHz.
        ("ZNA67", LIMITED, "SOUR:POW1:SLOP .4", "port 1 gives up to 4 dBm"),
        ("ZNA67", LIMITED, "SOUR:POW1:CORR:STAT ON", "source power calibration"),
        ("M5180", LIMITED, "SOUR:POW:PORT:COUP OFF;:SOUR:POW:PORT2 4", "port 2 gives up to 4 dBm"),
        ("MS4647B", LIMITED, "SOUR:MODBB:POW:PORT1 4", "port 1 gives up to 4 dBm"),
        ("MS4647B", LIMITED, "DISP:COUN 2", "Show only channel 1"),
        ("E5080B", LIMITED, "SOUR:POW2:ALC:REC ON", "receiver levelling"),
    ],
)
def test_what_reaches_the_port_is_what_counts(model, extenders, panel, message):
    press(instrument := simulator_of(model, extenders), panel)
    link = Direct(instrument)
    with open_analyser(link, extenders) as analyser, pytest.raises(BenchError, match=message):
        analyser.measure(SWEEP)
    assert not [sent for sent in link.sent if "*OPC?" in sent]


def test_a_level_that_ignores_the_base_power_is_set_too():
    press(zna := simulator_of("ZNA67"), "SOUR:POW1:OFFS -20,ONLY")
    with opened(zna, replace(LIMITED, drive_dbm=1)) as analyser:
        analyser.measure(SWEEP)
    assert worst(zna)[1] == 1
    assert press(zna, "SOUR:POW1:OFFS?") == "-20,ONLY"


@pytest.mark.filterwarnings("ignore::design.WglabWarning")
def test_a_test_set_that_does_not_level_adds_its_offset_and_slope():
    pna, prefix = simulator_of("N5245A"), "SYST:CONF:MWAV"
    press(pna, f'{prefix}:TSET:ALC "OML WR-10",0;POW:OFFS "OML WR-10",7;:{prefix}:CONF:ACT "OML WR-10"')
    # -5 dBm, 7 dB, and 0.113 dB/GHz at 110 / 6 GHz.
    assert worst(pna)[1] == pytest.approx(4.072, abs=1e-3)
    with opened(pna, LIMITED) as analyser, pytest.raises(BenchError, match=r"up to 4\.072 dBm"):
        analyser.measure(SWEEP)


def test_the_preset_of_a_test_set_does_not_turn_the_source_on():
    press(pna := simulator_of("N5245A", OFFSET), "SOUR:POW -20")
    pna.exposure = []
    with opened(pna, replace(WR10, allow_preset=True, drive_limit_dbm=-10, test_set="N5261A")) as analyser:
        assert abs(analyser.measure(SWEEP).s[:, 1, 0]).min() > 0.3
    assert [tuple(each) for each in pna.exposure] == [(p, -20, 75e9 / 6, 110e9 / 6) for p in (1, 2)]
    assert press(pna, "SYST:PREF:ITEM:PRES:POW?") == "ON"


@pytest.mark.parametrize(
    ("model", "second"),
    [("N5245A", "CALC2:PAR:EXT 'two',S11"), ("ZVA67", "CALC2:PAR:SDEF 'two','S11'"), ("M5180", "DISP:SPL 2")],
)
def test_another_channel_is_held_meanwhile_and_for_good_if_it_is_too_strong(model, second):
    instrument = simulator_of(model)
    for dbm, resumed in ((0, True), (5, False)):
        press(instrument, f"{second if resumed else '*CLS'};:SOUR2:POW {dbm}")
        instrument.exposure = []
        analyser = opened(instrument, LIMITED)
        analyser.measure(SWEEP)
        assert not instrument.channels[2].continuous
        if resumed:
            analyser.close()
        else:
            with pytest.warns(WglabWarning, match="Channel 2 is left on hold"):
                analyser.close()
        assert instrument.channels[2].continuous == resumed
        assert max(worst(instrument).values()) <= 0


@pytest.mark.parametrize(
    ("model", "second"), [("N5245A", "CALC2:PAR:EXT 'two',S11"), ("M5180", "DISP:SPL 2")]
)
def test_a_channel_that_is_added_meanwhile_is_held_before_the_next_trigger(model, second):
    instrument = simulator_of(model)
    with pytest.warns(WglabWarning, match="On channel 2"), opened(instrument, LIMITED) as analyser:
        analyser.measure(SWEEP)
        press(instrument, f"{second};:SOUR2:POW 5")
        analyser.measure(SWEEP)
        assert max(each.dbm for each in instrument._standing) <= 0


def test_an_lo_with_no_limit_beside_an_rf_with_one_is_pointed_out():
    with (
        opened(simulator_of("N5245A", OFFSET), replace(OFFSET, drive_limit_dbm=0)) as analyser,
        pytest.warns(WglabWarning, match="Add lo_limit_dbm"),
    ):
        analyser.measure(SWEEP)


@pytest.mark.parametrize("extenders", [None, WR10])
def test_a_source_that_is_off_is_a_bench_fault_until_somebody_turns_it_on(extenders):
    press(pna := simulator_of("N5245A"), "OUTP OFF")
    with opened(pna, extenders) as analyser:
        with pytest.raises(BenchError, match="source is off"):
            analyser.measure(SWEEP)
        press(pna, "OUTP ON")
        assert abs(analyser.measure(SWEEP).s[:, 1, 0]).min() > 0.3
    assert press(pna, "OUTP?") == ("0" if extenders else "1")


def test_a_vectorstar_that_holds_with_its_source_off_is_swept_only_within_a_limit():
    press(vna := simulator_of("MS4647B"), "SYST:HOLD:RF OFF;:SENS:HOLD:FUNC HOLD")
    vna.exposure = []
    with opened(vna, WR10) as analyser, pytest.raises(BenchError, match="source is off"):
        analyser.measure(SWEEP)
    assert vna.exposure == []
    with opened(vna, LIMITED) as analyser:
        assert len(analyser.measure(SWEEP)) == 51


@pytest.mark.parametrize(
    ("model", "extenders", "raised", "lowered"),
    [
        ("8510C", LIMITED, "POWE 10;", "POWE 0;"),
        ("N5245A", replace(BOTH, drive_dbm=1), "SOUR:POW 8", "SOUR:POW 0"),
        ("ZNA67", replace(BOTH, mode="test-set", drive_dbm=1), "SOUR:POW 8", "SOUR:POW 0"),
    ],
)
def test_a_power_that_the_user_lowers_when_told_to_stays_lowered(model, extenders, raised, lowered):
    press(instrument := simulator_of(model, extenders), raised)
    with opened(instrument, extenders) as analyser:
        with pytest.raises(BenchError, match="Lower it"):
            analyser.measure(SWEEP)
        press(instrument, lowered)
        instrument.exposure = []
        analyser.measure(SWEEP)
    assert max(worst(instrument).values()) <= 1
    assert {each.dbm for each in instrument._standing} == {0}


def test_a_level_that_was_over_only_by_its_slope_is_not_left_higher():
    press(pna := simulator_of("N5245A", OFFSET), "SOUR:POW:SLOP .35;SLOP:STAT ON")
    with pytest.warns(WglabWarning, match="turned off"), opened(pna, replace(BOTH, drive_dbm=3)) as analyser:
        analyser.measure(SWEEP)
    assert (float(press(pna, "SOUR:POW?")), press(pna, "OUTP?")) == (-5, "0")


def test_offsets_are_not_put_on_top_of_a_test_set():
    pna = simulator_of("N5225A")
    with opened(pna, OFFSET) as analyser, pytest.warns(WglabWarning, match="test set in force"):
        assert abs(analyser.measure(SWEEP).s[:, 1, 0]).min() > 0.3
    assert {(each.low, each.high) for each in pna.exposure} == {(75e9 / 6, 110e9 / 6)}


def test_with_both_limits_the_source_may_stay_off_outside_the_work_and_the_band_is_never_left():
    press(pna := simulator_of("N5245A", OFFSET), "OUTP OFF")
    pna.exposure = []
    with opened(pna, BOTH) as analyser:
        assert abs(analyser.measure(SWEEP).s[:, 1, 0]).min() > 0.3
    rf, lo = (75e9 / 6, 110e9 / 6), (75.1e9 / 8, 110.1e9 / 8)
    assert [(each.low, each.high) for each in pna.exposure] == [rf, rf, lo, lo]
    assert press(pna, "OUTP?") == "0"


def test_a_level_that_the_analyser_clips_is_an_error():
    with (
        opened(simulator_of("M5180"), replace(WR10, drive_limit_dbm=10, drive_dbm=8)) as analyser,
        pytest.raises(BenchError, match="sets 5 dBm for drive_dbm = 8"),
    ):
        analyser.measure(SWEEP)


@pytest.mark.parametrize("top", [75e9, 66e9])
@pytest.mark.parametrize("model", ["ZNA67", "MS4647B", "E8361A"])
def test_a_band_that_the_analyser_could_sweep_unaided_is_not_sent_to_the_extenders(model, top):
    wr15, low = WR10.preset("VDI WR-15", band=(50e9, top)), Sweep.linear(50e9, 65e9, 5, 10e3)
    unaided, set_up = simulator_of(model, None), simulator_of(model, wr15)
    for instrument in (unaided, set_up):
        instrument.calibrate(low)
    for measure in (lambda analyser: analyser.measure(low), lambda analyser: analyser.measure_corrected()):
        with opened(unaided, wr15) as analyser, pytest.raises(BenchError, match="not set up"):
            measure(analyser)
        with opened(set_up, wr15) as analyser:
            assert len(measure(analyser)) == 5


@pytest.mark.parametrize(
    ("model", "other", "message"),
    [
        ("N5245A", {"rf_multiplier": 4}, "by 6 and 8, not 4 and 8"),
        ("ZNB20", {"rf_multiplier": 4}, "1/6, not 1/4"),
        ("ZNB20", {"lo_multiplier": 5}, "1/8, not 1/5"),
    ],
)
def test_other_multipliers_on_the_front_panel_are_refused(model, other, message):
    with (
        opened(simulator_of(model), replace(WR10, **other)) as analyser,
        pytest.raises(BenchError, match=message),
    ):
        analyser.measure(SWEEP)


def test_a_test_set_port_that_is_disabled_is_named():
    prefix = "SYST:CONF:MWAV"
    press(pna := simulator_of("N5245A"), f'{prefix}:TSET:PORT2 "OML WR-10",0;:{prefix}:CONF:ACT "OML WR-10"')
    with opened(pna, WR10) as analyser, pytest.raises(BenchError, match="port 2 disabled"):
        analyser.measure(SWEEP)


@pytest.mark.parametrize(
    ("model", "lacks"),
    [
        ("N5245A", [":ALC", "CORRection:OFFSet", "TSET:PORT"]),
        ("ZNB20", ["LLIMit", "ARBitrary"]),
        ("M5180", ["PORT", "SYSTem:CORRection", "TRACe:ACTive"]),
        ("MS4647B", ["HOLD:RF", "MODBB", "PORT#:CORRection", "PARameter:SELect?"]),
    ],
)
def test_an_uncertain_command_is_asked_once_and_done_without(model, lacks):
    forget(instrument := simulator_of(model), *lacks)
    link = Direct(instrument)
    with open_analyser(link, replace(LIMITED, drive_dbm=0.5)) as analyser:
        for _ in range(2):
            assert abs(analyser.measure(SWEEP).s[:, 1, 0]).min() > 0.3
    assert len(analyser.unknown_commands) == len(set(analyser.unknown_commands)) >= len(lacks)
    assert worst(instrument)[1] == 0.5


@pytest.mark.parametrize("key", [{"lo_limit_dbm": 5}, {"lo_side": "below"}])
@pytest.mark.parametrize("model", ["N5245A", "8510C", "M5180"])
def test_a_key_that_the_analyser_cannot_honour_is_refused_and_not_ignored(model, key):
    with pytest.raises(InputError, match=f"remove {next(iter(key))}"):
        opened(simulator_of(model), replace(WR10, **key)).measure(SWEEP)
