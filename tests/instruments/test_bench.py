import re
import subprocess
import sys

import pytest

from design import InputError
from instruments import Extenders, Segment, load_bench
from instruments.bench import parse_bench
from instruments.simulator import Simulator
from tests.support import ROOT

ADDRESS = 'address = "GPIB0::16::INSTR"\n'
WR10 = ADDRESS + '[extenders]\npreset = "OML WR-10"\n'

STARTER = ROOT / "lab" / "starter" / "bench.toml"


def test_the_template_works_with_a_bare_simulator_and_keeps_a_transcript(tmp_path):
    with Simulator() as simulator:
        bench = parse_bench(
            re.sub(r"(?m)^address = .*", f'address = "{simulator.address}"', STARTER.read_text())
        )
        with bench.connect(tmp_path / "logs" / "traffic.txt") as analyser:
            assert abs(analyser.measure(bench.sweep).s[:, 1, 0]).min() > 0.3
    assert bench.require_kit().guide.name == "WR-10"
    assert "> SENS1:FREQ:STOP 110000000000.0\n" in (tmp_path / "logs" / "traffic.txt").read_text()


def test_the_label_overrides_a_preset_and_the_band_is_the_default_sweep():
    bench = parse_bench(
        WR10 + 'LO_multiplier = 6\nband_ghz = [67, 115]\nmode = "Frequency Offset"\nif_mhz = 279'
    )
    assert bench.extenders == Extenders(
        "OML WR-10", (67e9, 115e9), 6, 6, "frequency-offset", intermediate_frequency=279e6
    )
    assert bench.sweep.segments == (Segment(67e9, 115e9, 401),)


def test_segments():
    segments = "{ band_ghz = [75, 99.9], points = 3 }, { band_ghz = [100, 110], points = 2 }"
    sweep = parse_bench(f"{WR10}[sweep]\nsegments = [{segments}]\naverages = 8").sweep
    assert list(sweep.frequencies) == [75e9, 87.45e9, 99.9e9, 100e9, 110e9]
    assert sweep.averages == 8


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("oml wr10", (110e9, 6, 8)),
        ("VDI WR6.5", (170e9, 12, 12)),
        ("OML-WR-03", (325e9, 18, 18)),
        ("VDI WR-15", (75e9, 4, 4)),
    ],
)
def test_presets_in_any_spelling_have_no_drive_limit(name, expected):
    extenders = Extenders.preset(name)
    assert (extenders.band[1], extenders.rf_multiplier, extenders.lo_multiplier) == expected
    assert extenders.drive_limit_dbm is None


@pytest.mark.parametrize("changes", [{"lo_multiplier": 0}, {"rf_multiplier": -6}, {"rf_multiplier": 6.5}])
def test_a_multiplier_that_a_file_would_refuse_is_refused_in_python(changes):
    with pytest.raises(InputError, match="whole number on the label"):
        Extenders.preset("OML WR-10", **changes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "address is missing"),
        (WR10.replace("GPIB0::16::INSTR", "192.0.2.1"), "not a VISA address"),
        (ADDRESS, r"\[sweep\] has no band"),
        (WR10.replace("OML", "OLM"), "Did you mean 'OML WR-10'"),
        (WR10.replace("WR-10", "WR-28"), "not a known pair"),
        (ADDRESS + "[extenders]\nrf_multiplier = 6", "needs a preset"),
        (WR10 + "drive_limit = 3", "Did you mean 'drive_limit_dbm'"),
        (WR10 + "drive_dbm = 3", "without a limit"),
        (WR10 + "drive_dbm = 11\ndrive_limit_dbm = 10", "above the extenders' limit of 10"),
        (WR10 + "lo_dbm = 3", "Add lo_limit_dbm"),
        (WR10 + "lo_dbm = 7\nlo_limit_dbm = 6", "LO drive of 7 dBm"),
        (WR10 + 'lo_side = "left"', "lo_side"),
        (WR10 + "[sweep]\nband_ghz = [70, 110]", "extenders cover 75 to 110 GHz"),
        (WR10 + "[sweep]\nband_ghz = [110, 75]", "stop above the start"),
        (WR10 + "[sweep]\npoints = 1000000000", "1 to 100,001"),
        (WR10 + "[sweep]\npoints = 20.5", "points"),
        (WR10 + "[sweep]\nsegments = []", "0 segments"),
        (WR10 + "[sweep]\npoints = 3\nsegments = []", "one or the other"),
        (
            WR10 + "[sweep]\nsegments = [{band_ghz=[80,90],points=2}, {band_ghz=[90,95],points=2}]",
            "starts at 90",
        ),
        (WR10 + '[kit]\nguide = "WR-5"\nshim_mm = 0.5', "cutoff"),
    ],
)
def test_a_mistake_names_the_file_and_the_remedy(tmp_path, text, message):
    (tmp_path / "bench.toml").write_text(text)
    with pytest.raises(InputError, match=f"bench.toml: .*{message}"):
        load_bench(tmp_path / "bench.toml")


def test_the_pytest_plugin_loads_nothing_heavy():
    code = "import sys, wglab.pytest_plugin; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
