"""A script does what the commands do, with results and callbacks and no terminal."""

from dataclasses import replace

import pytest

import db
import design
import instruments
import lab
from design import InputError
from instruments.simulator import Simulator
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::design.WglabWarning")
DESIGN = EXAMPLES / "designs" / "wr10-iris-5.toml"


@pytest.mark.slow
def test_the_loop_runs_from_a_script_and_prints_nothing(tmp_path, capsys):
    folder, _ = lab.init(tmp_path)
    file, steps, measured, errors = tmp_path / "design.toml", [], [], []
    designed = lab.design_file(tmp_path / "spec.toml", file, progress=lambda doing, _: steps.append(doing))
    assert designed.found.met
    assert steps
    assert lab.simulate_file(file).assessment.verdict == "pass"
    drawn, centred = lab.study_yield(file, design.tolerance.Tolerances.normal(1e-6), trials=50)
    assert (drawn.study.trials, centred) == (50, None)

    with lab.open_store(str(tmp_path)) as store, Simulator(port=0) as simulator:
        revision, is_new, _ = lab.register_file(store, file)
        assert is_new
        lab.register_build(store, "B", revision.design, ["1", "2"])
        bench = replace(instruments.load_bench(folder.bench_file), address=simulator.address)
        lab.calibrate(store, bench)
        scanned = iter(["1", "nobody", "2", ""])
        done = lab.measure(
            store, bench, (), scan=lambda: next(scanned), on_measured=measured.append, on_error=errors.append
        )
        assert [each.serial for each in done] == [each.serial for each in measured] == ["1", "2"]
        assert ["'nobody'" in str(error) for error in errors] == [True]
        assert lab.void_record(store, "unit", "2", "dropped").void.text == "dropped"
        assert lab.write_report(store, "1", tmp_path).path == tmp_path / "1.html"
    assert capsys.readouterr() == ("", "")


def test_plain_rows_hold_what_the_frame_does(tmp_path):
    filter = design.load(DESIGN)
    instruments.files.write_touchstone(design.simulate(filter), tmp_path / "1.s2p")
    with lab.open_store(str(tmp_path / "lab.db"), create=True) as store:
        lab.register_design(store, filter)
        lab.register_build(store, "B", filter.name, ["1", "unmeasured"])
        lab.import_measurements(store, lab.entries_in_folder(tmp_path))
        frame, rows = store.units.frame(), store.units.rows()
    framed = frame.assign(built_on=frame["built_on"].dt.date).astype(object).where(frame.notna(), None)
    assert rows == framed.to_dict("records")
    assert [row["centre_hz"] is None for row in rows] == [False, True]


@pytest.mark.parametrize(
    "command",
    ["list units --csv wglab.db", "report --junit wglab.db", "compare iris.toml --topology iris -o ."],
)
def test_no_output_replaces_the_store_or_the_spec(wglab, tmp_path, command):
    lab.init(tmp_path)
    (tmp_path / "spec.toml").rename(tmp_path / "iris.toml")
    before = [(tmp_path / name).read_bytes() for name in ("wglab.db", "iris.toml")]
    outcome = wglab(*command.split())
    assert (outcome.status, "would be lost" in outcome.err) == (2, True)
    assert [(tmp_path / name).read_bytes() for name in ("wglab.db", "iris.toml")] == before


def test_a_kind_of_record_that_cannot_be_voided_is_refused(tmp_path):
    lab.init(tmp_path)
    with lab.open_store(str(tmp_path)) as store, pytest.raises(InputError, match="record to void"):
        lab.void_record(store, "design", "any", "why")


def test_the_earlier_names_are_the_same_objects():
    assert (db.Calibration, db.Diagnosis) == (db.CalibrationRecord, db.DiagnosisRecord)
    assert instruments.calibration.Tolerances is instruments.calibration.KitTolerances
    assert instruments.simulator.SideDoor is instruments.simulator.SimulatorControl
    assert lab.through_side_door is lab.simulated_operator
    with Simulator(port=0) as simulator:
        assert simulator.door.connected == simulator.control.connected == "thru"
