"""The command sets as the manuals give them, spoken through pyvisa with no driver of ours."""

import socket
from contextlib import contextmanager

import numpy as np
import pytest
import pyvisa
from hypothesis import given, strategies as st

from instruments import Sweep
from instruments.simulator import Load, Rig, Simulator
from tests.instruments.drivers.benches import press, simulator_of, visa
from tests.support import lopsided_network

SWEEP = Sweep.linear(1e9, 2e9, 51)
SET_SWEEP = "SENS:FREQ:STAR 1GHZ;STOP 2GHZ;:SENS:SWE:POIN 51"


@contextmanager
def talking(model, rig=None):
    with Simulator(model, rig=rig or Rig.noiseless()) as simulator, visa(simulator.address) as link:
        simulator.control.connect(lopsided_network(SWEEP.frequencies))
        yield simulator, link


@pytest.fixture(scope="module")
def truth():
    rig = Rig.noiseless()
    rig.connect(lopsided_network(SWEEP.frequencies))
    return rig.measure(SWEEP).s, [term.s[:, 0, 0] for term in rig.measure_switch_terms(SWEEP)]


@pytest.fixture(scope="module")
def running_pna():
    with talking("N5245A") as (_, link):
        yield link


@pytest.fixture
def pna(running_pna):
    running_pna.write("*RST;*CLS")
    return running_pna


def trace(link, query="CALC:DATA? SDATA"):
    return np.array(link.query_ascii_values(query)).view(complex)


@pytest.mark.parametrize(
    ("message", "reply"),
    [
        ("sense1:frequency:start 123 MHz;START?", "+1.23000000000E+008"),
        (":SENS:FREQ:STAR MIN;STOP MAX;STAR?;*OPC?;STOP?", "+1.00000000000E+007;+1;+5.00000000000E+010"),
        ("SENS:FREQ:STOP 1GHZ;STAR 2GHZ;STOP?", "+2.00000000000E+009"),
        ("SENS:FREQ:SPAN 2GHZ;CENT 5GHZ;STAR?", "+4.00000000000E+009"),
        ("SENS:SWE:POIN?;POIN? MAX\r", "+201;+100001"),
        ("SENS:BWID 1.1KHZ;BAND?", "+1.50000000000E+003"),
        ("SENS:BAND:RES 210e3;RES?", "+2.80000000000E+005"),
        ("SENS:SWE:TYPE logarithmic;TYPE?", "LOG"),
        (f"{SET_SWEEP};MODE SINGle;MODE?", "HOLD"),
        ("CALC:PAR:DEF:EXT \"a;b\",S21;EXT 'r','R1,1';:CALC:PAR:CAT:EXT?", '"CH1_S11_1,S11,a;b,S21,r,R1_1"'),
        ("FORM REAL,64;:SYST:PRES;:FORM?", "REAL,64"),
        ("SYST:FPR;:DISP:WIND:CAT?", '"EMPTY"'),
        ("SENS:SEGM1 ON;:SENS:SWE:TYPE SEGM;:SENS:SEGM:DEL:ALL;:SENS:SWE:TYPE?", "LIN"),
        ('SENS:FOM:RNUM? "Source2"', "+4"),
    ],
)
def test_pna_replies(pna, message, reply):
    assert pna.query(message) == reply
    assert pna.query("SYST:ERR?") == '+0,"No error"'


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("SENS:FREQU:STAR 1e9", -113),
        ("SENS:FREQ:STAR 1e9;SENS:FREQ:STOP 2e9", -113),
        ("SENS:NOTHING?", -113),
        ("CALC:PAR:SEL 'open", -102),
        ("SENS:FREQ:STAR", -109),
        ("SENS:FREQ:STAR 1e9,2e9", -108),
        ("SENS:FREQ:STAR 1 DBM", -131),
        ("SENS:FREQ:STOP 75GHZ", -222),
        ("SENS:SWE:POIN 100002", -222),
        ("SOUR:POW 30", -222),
        ("SENS:SWE:TYPE ZIGZAG", -224),
        ("CALC:PAR:EXT 'x','a2/B,1'", -224),
        ("CALC:PAR:EXT 'x','S51'", -224),
        ("SENS:SWE:TYPE SEGM", -221),
        ("SENS:CORR ON", -221),
        ("INIT", -213),
        ("SYST:FPR;:CALC:DATA? SDATA", 103),
        ("CALC:PAR:EXT 'CH1_S11_1',S21", 104),
        ("CALC:PAR:SEL 'ch1_s11_1'", 106),
    ],
)
def test_a_pna_is_silent_on_a_bad_message_and_queues_its_code(pna, message, code):
    pna.write(message)
    assert int(pna.query("SYST:ERR?").split(",")[0]) == code
    assert pna.query("SYST:ERR:COUN?") == "+0"


def test_the_error_queue_overflows_and_sets_the_status(pna):
    for _ in range(101):
        pna.write("BAD")
    assert pna.query("*STB?;*ESR?;*ESR?") == "+4;+32;+0"
    assert [pna.query("SYST:ERR?")[:4] for _ in range(101)][-3:] == ["-113", "-350", '+0,"']


def test_pna_blocks_are_big_endian_until_swapped(pna, truth):
    pna.write(f"{SET_SWEEP};:FORM REAL,32")
    big = pna.query_binary_values("CALC:DATA? SDATA", "f", is_big_endian=True, container=np.array)
    pna.write("FORM REAL,64;:FORM:BORD SWAP")
    little = pna.query_binary_values("CALC:DATA? SDATA", "d", container=np.array)
    assert np.array_equal(little.view(complex), truth[0][:, 0, 0])
    assert np.array_equal(big, little.astype("f4"))


def test_snp_columns_run_s11_s21_s12_s22_and_are_zero_where_unmeasured(pna, truth):
    pna.write(f"{SET_SWEEP};:MMEM:STOR:TRAC:FORM:SNP RI;:CALC:PAR:EXT 'f',S21;EXT 'r',S12")
    columns = np.reshape(pna.query_ascii_values('CALC:DATA:SNP:PORT? "1,2"'), (9, 51))
    assert columns[0] == pytest.approx(SWEEP.frequencies)
    s = truth[0]
    assert columns[1::2] + 1j * columns[2::2] == pytest.approx(
        np.array([s[:, 0, 0], s[:, 1, 0], s[:, 0, 1], np.zeros(51)])
    )


@pytest.mark.parametrize(("name", "term"), [("a2/b2,1", 0), ("a2b2,1", 0), ("R2/B,1", 0), ("R1/A,2", 1)])
def test_switch_terms_by_any_name(pna, truth, name, term):
    pna.write(f"{SET_SWEEP};:CALC:PAR:EXT 't','{name}';SEL 't'")
    assert trace(pna) == pytest.approx(truth[1][term])


def test_a_held_trace_is_stale_and_sweep_averaging_needs_its_triggers():
    with talking("N5245A", Rig()) as (simulator, pna):
        pna.query(f"{SET_SWEEP};:CALC:PAR:MOD S21;:SENS:SWE:MODE SING;*OPC?")
        simulator.control.connect(Load())
        assert np.abs(trace(pna)).min() > 0.1
        pna.write("SENS:SWE:POIN 2001;:SENS:AVER ON;AVER:COUN 16;CLE;:SENS:SWE:MODE SING")
        single = np.std(trace(pna))
        pna.write("SENS:AVER:CLE;:SENS:SWE:GRO:COUN 16;:SENS:SWE:MODE GRO")
        assert single / np.std(data := trace(pna)) == pytest.approx(4, rel=0.06)
        assert data == pytest.approx(data.astype("c8"), rel=1e-10, abs=0)


def test_a_sweep_beyond_the_connected_file_is_an_error_not_a_guess(pna):
    pna.write("CALC:DATA? SDATA")
    assert "is known from 1 to 2 GHz" in pna.query("SYST:ERR?")


@pytest.mark.parametrize(
    ("command", "has"),
    [
        ("SYST:CHAN:CAT?", "N5225A N5245A"),
        ("SENS:AVER:MODE?", "N5225A N5245A"),
        ("SYST:POW1:LIM?", "N5225A N5245A"),
        ("CALC:CORR:IND?", "N5225A N5245A"),
        ("SENS:CORR:CSET:DEAC", "N5245A"),
        ("SYST:CAP:HARD:PORT:COUN?", "N5245A"),
        ("SYST:CAP:POIN:MAX?", "N5245A"),
        ("SYST:CONF:MWAV:CONF:CAT?", "N5245A"),
    ],
)
def test_a_command_exists_from_its_firmware_on(command, has):
    for model in ("E8361A", "N5225A", "N5245A"):
        (pna := simulator_of(model, None)).respond(command.encode())
        assert [code for code, _ in pna.errors] == ([] if model in has else [-113])


@pytest.mark.parametrize(
    ("model", "message", "dbm"),
    [
        ("N5245A", "SOUR:POW2 2", [2, 2]),
        ("N5245A", "SOUR:POW:COUP OFF;:SOUR:POW2 2", [-5, 2]),
        ("N5245A", "SOUR:POW:SLOP .1", [-5, -5]),
        ("N5245A", "SOUR:POW:SLOP .1;SLOP:STAT ON", [0, 0]),
        ("N5245A", "SOUR:POW1:CORR:OFFS -3", [-2, -5]),
        ("N5245A", "SYST:POW1:LIM 1;LIM:STAT ON;*RST;:SOUR:POW 9", [1, 9]),
        ("N5245A", "SOUR:POW 9;:OUTP OFF;:SYST:PRES", [-5, -5]),
        ("N5245A", "SYST:PREF:ITEM:PRES:POW AUTO;:OUTP OFF;:SYST:PRES", []),
        ("ZVA67", "SOUR:POW2 0;POW1:OFFS 3,CPAD;:SOUR:POW2:OFFS -7,ONLY", [3, -7]),
        ("ZNB20", "SENS:FREQ:STAR 15GHZ;:SOUR:POW1:SLOP 1", [-5, -10]),
        ("M5180", "SOUR:POW 30", [5, 5]),
        ("MS4647B", "SYST:HOLD:RF 0;:SENS:HOLD:FUNC HOLD", []),
    ],
)
def test_the_power_at_the_ports(model, message, dbm):
    press(instrument := simulator_of(model, None), message)
    assert [each.dbm for each in sorted(instrument._standing)] == pytest.approx(dbm)


def test_without_offset_mode_the_sources_follow_the_channel():
    press(pna := simulator_of("N5245A", None), "OUTP OFF;:SENS:FOM:RANG2:FREQ:DIV 6")
    pna.respond(b"SENS:FREQ:STAR 75GHZ")
    assert pna.errors.pop()[0] == -222
    pna.exposure = []
    press(pna, "SENS:FOM ON;FOM:RANG1:FREQ:STAR 75GHZ;STOP 108GHZ;:OUTP ON")
    assert pna.exposure[0] == (1, -5, 12.5e9, 18e9)
    press(pna, "SENS:FOM OFF")
    assert pna.exposure[0] == (1, -5, 12.5e9, 50e9)


def test_a_test_sets_ports_start_disabled_and_naming_it_disables_them_again():
    pna, prefix = simulator_of("N5245A", None), ":SYST:CONF:MWAV"
    enable = f'{prefix}:TSET:PORT1 "w",1;PORT2 "w",1'
    press(pna, f'{prefix}:CONF:ADD "w"')
    for change, signal in (("*CLS", False), (enable, True), (f'{prefix}:TSET:NAME "w","N5261A"', False)):
        reply = press(pna, f'{change};{prefix}:CONF:ACT "w";:CALC:PAR:MOD S21;:CALC:DATA? SDATA')
        assert np.array(reply.split(","), float).any() == signal


@pytest.mark.parametrize(
    ("model", "show", "plain", "processed"),
    [
        ("N5245A", "CALC:PAR:MOD S21;:CALC:FSIM:STAT ON", "CALC:DATA? RDATA", "CALC:DATA? SDATA"),
        ("ZNB20", "CALC:PAR:SDEF 'r','B2D1/A1D1'", "CALC:DATA? UCD", "CALC:DATA? SDAT"),
        ("M5180", "*CLS", "SYST:CORR OFF;:SENS:DATA:RAWD? S21", "SENS:DATA:RAWD? S21"),
        (
            "E5080B",
            "CALC:MEAS2:DEF 'S21'",
            "SYST:FCOR:CHAN:COUP OFF;RFR 0;:CALC:MEAS2:DATA:SDATA?",
            "CALC:MEAS2:DATA:SDATA?",
        ),
    ],
)
def test_what_looks_raw_has_a_factory_correction_or_a_fixture_in_it(model, show, plain, processed):
    rig = Rig(noise_floor_db=-200, repeatability=0)
    press(instrument := simulator_of(model, None, rig), f"{SET_SWEEP};:{show}".replace(":*", "*"))
    late, early = (
        np.array(press(instrument, each).split(","), float).view(complex) for each in (processed, plain)
    )
    assert early == pytest.approx(rig.measure(SWEEP).s[:, 1, 0], abs=1e-6)
    assert np.abs(late - early).min() > 0.01


def test_a_zna_averages_after_its_uncorrected_data_and_lowers_the_floor_only_when_told_to():
    zna = simulator_of("ZNA67", None, Rig())
    zna.rig.connect(Load())
    press(zna, "CALC:PAR:SDEF 'r','B2D1/A1D1';:SENS:SWE:POIN 2001;COUN 16;:SENS:AVER ON;AVER:COUN 16")

    def floor(mode, kind):
        reply = press(zna, f"SENS:AVER:MODE {mode};CLE;:INIT:CONT OFF;:INIT;:CALC:DATA? {kind}")
        # One sweep's noise is 100 dB down in 10 Hz, and the bandwidth is 10 kHz.
        return np.std(np.array(reply.split(","), float).view(complex)) / (1e-5 * 1000**0.5)

    assert floor("RED", "UCD") == pytest.approx(1, rel=0.1)
    assert floor("RED", "SDAT") == pytest.approx(0.25, rel=0.1)
    assert floor("AUTO", "SDAT") == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(
    ("model", "message", "reply"),
    [
        ("MS4647B", "SYST:ERR?", "No Error"),
        ("MS4647B", "FORM:DATA?;BORD?;:CALC:PAR:COUN?", "ASC;SWAP;4"),
        ("MS4647B", "SENS:BWID 400;BWID?", "3.00000000000E+02"),
        ("MS4647B", "SENS:SWE:POIN 1;:SENS:FREQ:DATA?", "#90000000171.00000000000E+07"),
        ("MS4647B", "FDH0;:SENS:SWE:POIN 1;:SENS:FREQ:DATA?", "#2171.00000000000E+07"),
        ("M5180", "*IDN?", "CMT, M5180, SIMULATED-3, 25.3.1/2"),
        ("M5180", "SENS:FREQ:STOP 75GHZ;STOP?", "1.80000000000E+10"),
        ("ZNB20", "*IDN?", "Rohde-Schwarz,ZNB20-4Port,SIMULATED-3,2.90.1.125"),
    ],
)
def test_the_newer_dialects(model, message, reply):
    assert press(simulator_of(model, None), message) == reply


def test_a_copper_mountain_has_data_only_from_a_port_that_a_trace_drives():
    cmt = simulator_of("M5180", None)
    replies = [press(cmt, f"SENS:DATA:RAWD? {name}") for name in ("S21", "S12")]
    assert [np.array(reply.split(","), float).any() for reply in replies] == [True, False]


def test_a_copper_mountain_sends_no_block_over_a_socket():
    cmt, message = simulator_of("M5180", None), b"FORM:DATA REAL;:SENS:FREQ:DATA?"
    assert cmt.respond(message)[0].startswith(b"#800001608")
    assert cmt.respond(message, on_socket=True)[0].startswith(b"3.00000000000E+05,")


def test_an_old_pna_lacks_the_newer_commands():
    with talking("E8361A") as (_, pna):
        for message, code in (
            ("SYST:CONF:MWAV:CONF:CAT?", "-113"),
            ("SENS:BAND 50KHZ", "-222"),
            ("SENS:SWE:POIN 16002", "-222"),
        ):
            pna.write(message)
            assert pna.query("SYST:ERR?").startswith(code)


def test_vxi11_sees_lost_and_missing_replies():
    with Simulator() as simulator, visa(simulator.vxi11_address, timeout=0.2) as pna:
        pna.write("*IDN?")
        assert pna.query("*OPC?") == "+1"
        with pytest.raises(pyvisa.VisaIOError):
            pna.read()
        assert [pna.query("SYST:ERR?")[:4] for _ in range(2)] == ["-410", "-420"]


def test_a_block_may_hold_line_ends_and_come_in_pieces():
    data = np.frombuffer(b"?\n;,'\"#1" * 2, ">f8")
    message = b"SENS:SWE:POIN 1;:FORM REAL,64;:SENS:CORR:CSET:CRE 'c';DATA EDIR,1,1,#216" + data.tobytes()
    with Simulator() as simulator, socket.create_connection(("127.0.0.1", simulator.port), 5) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in message + b";DATA? EDIR,1,1\n":
            link.sendall(bytes([byte]))
        assert link.makefile("rb").read(21) == b"#216" + data.tobytes() + b"\n"


@pytest.mark.parametrize(("model", "has_uncorrected"), [("ZVA67", False), ("ZNA67", True), ("ZNB20", True)])
def test_rohde_schwarz(truth, model, has_uncorrected):
    with talking(model) as (_, vna):
        assert vna.query("*IDN?").startswith(
            f"Rohde{'-' if has_uncorrected else '&'}Schwarz,{model}-4Port,SIMULATED"
        )
        assert vna.query("FORM?;:FORM:BORD?;:CALC:PAR:CAT?;*OPC?") == "ASC,0;SWAP;'Trc1,S21';1"
        vna.write(f"{SET_SWEEP};:CALC:PAR:DEF:SGR 1,2;:INIT:CONT OFF;:INIT")
        assert trace(vna, "CALC:DATA:SGR? SDAT").reshape(2, 2, 51) == pytest.approx(
            truth[0].transpose(1, 2, 0)
        )
        vna.write("CALC:PAR:SDEF 'g','A1D2/B1D2';:INIT")
        assert trace(vna, f"CALC:DATA? {'UCD' if has_uncorrected else 'SDAT'}") == pytest.approx(truth[1][1])
        vna.write("CALC:PAR:SEL 'Trc1';:CALC:DATA? UCD;:SENS:AVER:COUN 1001")
        assert [int(code) for code in vna.query("SYST:ERR:ALL?").split(",")[::2]] == [
            -221 if has_uncorrected else -224,
            -222,
        ]


def test_8510_formats(truth):
    with talking("8510C") as (_, vna):
        vna.write("step; STAR 1 GHZ; STOP 2000 MHz; POIN51; s21; SING;\r")
        for form, header, kind in (
            (2, b"#A\x01\x98", ">f4"),
            (3, b"#A\x03\x30", ">f8"),
            (5, b"#A\x98\x01", "<f4"),
        ):
            vna.write(f"FORM{form};OUTPDATA")
            assert vna.read_bytes(4) == header
            values = np.frombuffer(vna.read_bytes(102 * int(kind[-1])), kind).astype(float)
            assert values.view(complex) == pytest.approx(truth[0][:, 1, 0])
        vna.write("FORM4;OUTPDATA;")
        lines = [vna.read() for _ in range(51)]
        assert {len(line) for line in lines} == {49}
        assert complex(*map(float, lines[7].split(","))) == pytest.approx(truth[0][7, 1, 0])
        vna.write("S11;FORM3;OUTPDATA;")
        assert not np.frombuffer(vna.read_bytes(820)[4:], ">f8").any(), "S11 was not swept"


def test_8510_rounds_and_clamps_without_a_word_and_knows_no_scpi():
    with talking("8510C") as (_, vna):
        for entry, expected in (("POIN 300", 401), ("STOP 110 GHZ", 50e9), ("AVERON 100", 128)):
            assert float(vna.query(f"{entry};OUTPACTI;")) == expected
        assert vna.query("OUTPERRO;").startswith("0,")
        for message in ("*IDN?", "EDITLIST;CLEL;SADD;STAR 1E9;STOP 2E9;POIN 793;SDON;", "USER1;DENOB2;"):
            vna.write(message)
            assert not vna.query("OUTPERRO;").startswith("0,")


WORDS = "SENS CALC2 FREQ STAR SEGM DATA PAR SEL EXT FOM RANG9 SWE POIN MODE SING FORM REAL SDATA MAX "
WORDS += "0 -1 1e999 64 'a' \" #15 #A \xff S21 OUTPDATA SADD SDON NUMG INPULEAS CENT AVERON"


@pytest.mark.parametrize("model", ["N5245A", "E5080B", "ZNA67", "8510C", "MS4647B", "M5180"])
@given(
    st.lists(
        st.tuples(st.sampled_from(WORDS.split()), st.sampled_from([*":::;, ?", "? ", "\n"])), max_size=30
    )
)
def test_nonsense_never_brings_an_instrument_down(model, words):
    instrument = simulator_of(model, None, Rig())
    for line in "".join(map("".join, words)).split("\n"):
        instrument.respond(line.encode("latin-1"))
    assert b"SIMULATED" in instrument.respond(b"OUTPIDEN;" if model == "8510C" else b"*IDN?")[0]
