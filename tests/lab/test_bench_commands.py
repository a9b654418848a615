"""`wglab bench` and `wglab simulator`."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import design
from instruments import Sweep, load_bench, open_analyser
from instruments.files import write_touchstone
from instruments.simulator import Rig, Simulator, machined
from tests.instruments.drivers.benches import MODELS, forget, patience, settings, visa
from tests.support import EXAMPLES, lopsided_network

DESIGN = EXAMPLES / "designs" / "wr10-iris-5.toml"


def write_bench(address, extra="", timeout=5):
    Path("bench.toml").write_text(
        f'address = "{address}"\ntimeout_s = {timeout}\n[extenders]\npreset = "OML WR-10"\n{extra}\n'
        "[sweep]\npoints = 51\nif_bandwidth_hz = 10000\n"
    )


def outcomes(result):
    return {step["name"]: step["outcome"] for step in result.json["steps"]}


@pytest.mark.parametrize("model", MODELS)
def test_a_check_is_harmless_and_replays_without_the_analyser(wglab, model):
    with Simulator(model, "OML WR-10") as simulator:
        write_bench(simulator.address, timeout=patience(model))
        assert wglab("simulator", "calibrate").status == 0
        before = settings(simulator.address, model)
        checked = wglab("bench", "check", "-o", "t.txt", "--json")
        assert settings(simulator.address, model) == before
    assert (checked.status, checked.err) == (0, "")
    assert list(outcomes(checked).values()) == ["worked"] * 7
    assert checked.json["simulated"]
    assert wglab("bench", "replay", "t.txt", "--json").json == checked.json
    assert "Simulated analyser: not a real measurement" in wglab("bench", "replay", "t.txt").out


def test_a_check_goes_on_after_a_fault_and_its_transcript_shows_the_same(wglab, simulated_analyser):
    write_bench(simulated_analyser.address, 'mode = "frequency-offset"', timeout=1)
    assert wglab("simulator", "inject", "cut-off-block", "--port", simulated_analyser.port).status == 0
    checked = wglab("bench", "check", "-o", "t.txt", "--json")
    assert checked.status == 3
    assert list(outcomes(checked).values()) == ["worked"] * 2 + ["failed"] + ["worked"] * 3 + ["skipped"]
    assert wglab("bench", "replay", "t.txt", "--json").json == checked.json

    text = Path("t.txt").read_text()
    for edited, message in (
        (text.replace("> SENS1:SWE:POIN 51", "> SENS1:SWE:POIN 52"), "driver now sends"),
        (text[: text.index("# switch terms")], "transcript ends"),
        (text + "> *RST\n", "stops before"),
        ("hello", "holds no bench file"),
    ):
        Path("t.txt").write_text(edited)
        replayed = wglab("bench", "replay", "t.txt")
        assert replayed.status == 2
        assert message in replayed.err


def test_a_check_never_presets_even_where_the_bench_file_allows_it(wglab, simulated_analyser):
    write_bench(simulated_analyser.address, "allow_preset = true")
    assert wglab("bench", "check", "-o", "t.txt").status == 3
    assert "CONF:ACT" not in Path("t.txt").read_text()


def test_without_an_analyser_the_bench_has_failed(wglab):
    with Simulator() as gone:
        write_bench(gone.address)
    checked = wglab("bench", "check")
    assert checked.status == 3
    assert "could not be opened" in checked.out
    assert wglab("simulator", "connect", "thru", "--port", gone.port).status == 3


def test_the_simulators_control_connects_standards_files_and_machined_designs(wglab):
    sweep = Sweep.linear(95e9, 110e9, 21)
    write_touchstone(network := lopsided_network(sweep.frequencies), "dut.s2p")
    unit = machined(design.load(DESIGN), 5e-6, seed=4, offset=1e-6)
    delay = np.exp(-1j * unit.guide.beta(sweep.frequencies) * 1e-3)[:, None, None]
    with Simulator(rig=Rig.noiseless()) as simulator, open_analyser(simulator.address) as analyser:
        simulator.control.calibrate(sweep)
        for arguments, expected in (
            (["Short"], -np.eye(2)),
            (["short", "--guide", "wr10", "--length", "0.5mm"], -delay * np.eye(2)),
            (["shim", "--guide", "wr10", "--length", "1mm"], delay * (1 - np.eye(2))),
            (["dut.s2p"], network.s),
            (
                [DESIGN, "--sigma", "5um", "--offset", "1um", "--seed", 4],
                design.simulate(unit, sweep.frequencies).s,
            ),
        ):
            assert wglab("simulator", "connect", *arguments, "--port", simulator.port).status == 0
            assert np.abs(analyser.measure_corrected().s - expected).max() < 1e-6


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["connect", "shim"], 2, "--guide and --length"),
        (["connect", "thur"], 2, "Did you mean 'thru'"),
        (["connect", "thru", "--sigma", "1um"], 2, "Only a design"),
        (["connect", "none.s2p"], 2, "none.s2p"),
        (["inject", "drfit"], 2, "Did you mean 'drift'"),
        (["inject", "dropped-link", "--size", 2], 2, "has no size"),
        (["--model", "N5254A"], 2, "Did you mean"),
        ([], 3, "cannot listen"),
    ],
)
def test_mistakes(wglab, simulated_analyser, arguments, status, message):
    result = wglab("simulator", *arguments, "--port", simulated_analyser.port)
    assert result.status == status
    assert message in result.err


@pytest.mark.slow
def test_a_simulator_in_another_process(wglab):
    command = [
        sys.executable,
        "-m",
        "lab",
        "simulator",
        "--model",
        "zna",
        "--extenders",
        "oml wr10",
        "--port",
        "0",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            write_bench(address := process.stdout.readline().split()[-1])
            assert wglab("simulator", "connect", "short", "--port", address.split("::")[2]).status == 0
            bench = load_bench("bench.toml")
            with bench.connect() as analyser:
                assert np.abs(analyser.measure(bench.sweep).s[:, 1, 0]).max() < 0.01
        finally:
            process.terminate()


def test_a_check_raises_no_power_turns_nothing_on_and_says_what_reached_the_extenders(
    wglab, simulated_analyser
):
    keys = 'mode = "frequency-offset"\ndrive_limit_dbm = 10\ndrive_dbm = 9\nlo_limit_dbm = 6\nlo_dbm = -8'
    write_bench(simulated_analyser.address, keys)
    checked = wglab("bench", "check")
    assert checked.status == 0
    assert "up to -5 dBm, against a limit of 10 dBm. A check does not raise it to drive_dbm." in checked.out
    assert [each.dbm for each in simulated_analyser.control.exposure()] == [-5, -5, -8, -8]
    assert (
        "Port 3 (LO): up to -8 dBm" in wglab("simulator", "exposure", "--port", simulated_analyser.port).out
    )

    with visa(simulated_analyser.address) as panel:
        panel.query("OUTP OFF;*OPC?")
    simulated_analyser.control.exposure(forget=True)
    assert "The source is off, and a check does not turn it on." in wglab("bench", "check").out
    assert simulated_analyser.control.exposure() == []


@pytest.mark.simulated_analyser("M5180", "OML WR-10")
def test_a_failed_check_names_its_step_its_command_and_what_to_send(wglab, simulated_analyser):
    write_bench(simulated_analyser.address, timeout=1)
    forget(simulated_analyser._instrument, "SEGMent:DATA", "SYSTem:CORRection")
    checked = wglab("bench", "check", "-o", "t.txt")
    assert checked.status == 3
    told = " ".join(checked.err.split())
    assert "step 5, segmented sweep. The analyser reported -113" in told
    assert "after 'SENS1:SEGM:DATA?'" in told
    assert "send us t.txt" in told
    assert "It does not know SYST:CORR, so wglab does without." in checked.out
    assert "# FAILED: The analyser reported -113" in Path("t.txt").read_text()
    assert wglab("bench", "replay", "t.txt").out == checked.out


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM"])
def test_a_closed_terminal_or_a_kill_still_puts_the_analyser_back(wglab, simulated_analyser, name):
    assert wglab("init", ".").status == 0
    write_bench(
        simulated_analyser.address, 'mode = "frequency-offset"\n[kit]\nguide = "WR-10"\nshim_mm = 1.078'
    )
    before = settings(simulated_analyser.address, "N5245A")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-m", "lab", "calibrate"], **pipes) as process:
        while process.poll() is None and not simulated_analyser.control.connected.endswith("wglab)"):
            time.sleep(0.05)
        assert settings(simulated_analyser.address, "N5245A") != before
        process.send_signal(getattr(signal, name))
        assert process.wait(30) == 130
    assert settings(simulated_analyser.address, "N5245A") == before
