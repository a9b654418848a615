import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

import lab
from db import Store
from design.assessment.stretches import bad_marks
from design.errors import StoreError
from instruments.files import write_touchstone
from lab.records import importing
from tests import stores
from tests.stores import add_build, response

store = stores.store


@pytest.fixture(autouse=True)
def _units(store):
    add_build(store, serials=["007", "008"])


def save(name, comments="", **changes):
    network = response(**changes)
    network.comments = comments
    write_touchstone(network, name)


def outcomes(done):
    return [(each["serial"], each["status"], each["verdict"]) for each in done.json]


def test_a_file_is_kept_as_it_came_and_only_once(wglab, store):
    save("a.s2p", "Simulated analyser: not a real measurement")
    first = wglab("import", "a.s2p", "--serial", "007", "--date", "2024-02-01", "--temperature", "21.5")
    assert first.status == 0 and "imported (simulated)" in first.out
    assert "already stored" in wglab("import", "a.s2p", "--serial", "007").out
    [kept] = store.measurements.of("007")
    assert store.measurements.files(kept.id) == {"a.s2p": Path("a.s2p").read_bytes()}
    assert (kept.simulated, kept.temperature_c, kept.measured_at) == (
        True,
        21.5,
        datetime(2024, 2, 1, 12, tzinfo=UTC),
    )
    assert "stored for unit '007'" in wglab("import", "a.s2p", "--serial", "008").err


def test_a_folder_by_pattern_with_a_dry_run(wglab, store):
    save("in/sn007_run1.S2P")
    save("in/SN009_run1.s2p", shift=2e9)
    save("in/thru.s2p")
    command = ("import", "in", "--pattern", "SN{serial}_*.s2p", "--build", "B1", "--json")
    dry = wglab(*command, "--dry-run")
    assert outcomes(dry) == [("007", "would import", "pass"), ("009", "would import", "fail")]
    assert "thru.s2p" in dry.err and store.units.find("009") is None and not store.measurements.of("007")
    assert outcomes(wglab(*command)) == [("007", "imported", "pass"), ("009", "imported", "fail")]
    assert {each["status"] for each in wglab(*command).json} == {"already stored"}


def test_a_bad_file_stops_no_other_and_leaves_no_unit(wglab, store):
    save("in/007.s2p")
    Path("in/006.s2p").write_bytes(Path("in/007.s2p").read_bytes()[:-60])
    done = wglab("import", "in", "--build", "B1", "--json")
    assert done.status == 2 and "--allow-cut-off" in done.err
    assert outcomes(done) == [("006", "refused", None), ("007", "imported", "pass")]
    assert store.units.find("006") is None


def test_files_of_one_parameter_are_joined_and_what_is_missing_never_passes(wglab, store):
    write_touchstone(response().s11, "in/007_S11.s1p")
    write_touchstone(response().s21, "in/007_S21.s1p")
    done = wglab("import", "in", "--pattern", "{serial}_{parameter}", "--json")
    assert outcomes(done) == [("007", "imported", "not measured")]


def test_a_list_from_excel(wglab, store):
    save("in/data/a.s2p")
    text = "Batch 3\r\nS/N;File name;Date;Temp (°C);Operator\r\n"
    text += "008;data\\a.s2p;2024-02-01T09:00Z;22,5;bench 2\r\n"
    Path("in/list.csv").write_bytes(text.encode("cp1252"))
    assert wglab("import", "--list", "in/list.csv").status == 0
    [kept] = store.measurements.of("008")
    assert (kept.temperature_c, kept.operator, kept.measured_at.hour) == (22.5, "bench 2", 9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.s2p"], "--serial"),
        (["a.s2p", "--serial", "7"], "No unit '7'"),
        (["b.s2p", "--serial", "007"], "cannot be read"),
        (["a.s2p", "--serial", "007", "--date", "01/02/2024"], "one meaning"),
        ([".", "--pattern", "*.s2p"], "{serial}"),
        ([".", "--pattern", "SN{serial}"], "no data file matches"),
    ],
)
def test_a_refusal_leaves_the_store_as_it_was(wglab, store, arguments, cause):
    save("a.s2p")
    done = wglab("import", *arguments)
    assert done.status == 2 and cause in done.err and store.measurements.frame().empty


def test_a_retest_is_stored_and_pointed_out_and_needs_a_reason(wglab):
    save("bad.s2p", shift=2e9)
    save("good.s2p")
    wglab("import", "bad.s2p", "--serial", "007")
    again = wglab("import", "good.s2p", "--serial", "007", "--json")
    assert (again.status, again.json[0]["verdict"], again.json[0]["unit_verdict"]) == (0, "pass", "fail")
    assert "differs from 1" in again.err
    assert "wglab explain 2 --reason" in again.err
    assert "now stands as: pass" in wglab("explain", "2", "--reason", "Burr removed").out
    assert "not on first test" in wglab("list").out


def test_a_wrong_condition_is_put_right_by_voiding_and_importing_again(wglab, store):
    save("a.s2p")
    wglab("import", "a.s2p", "--serial", "007", "--stage", "final")
    right = ("import", "a.s2p", "--serial", "007", "--stage", "plated", "--temperature", "85", "--json")
    assert "void it and import it again" in wglab(*right).err
    store.measurements.void(1, "Wrong stage")
    assert [wglab(*right).json[0]["status"] for _ in range(2)] == ["imported", "already stored"]
    assert str(store.units.record("007").conditions[0].condition) == "plated, +85 °C"


def test_a_serial_that_lost_its_zeros_makes_no_second_unit(wglab, store):
    save("7.s2p")
    done = wglab("import", ".", "--build", "B1")
    assert (done.status, "'007' is" in done.err, len(store.units.rows())) == (2, True, 2)


def test_a_store_that_fills_up_says_what_was_stored(wglab, store, monkeypatch):
    def add(self, serial, *more, **facts):
        if serial == "008":
            raise StoreError("The disk is full.")
        return real(self, serial, *more, **facts)

    save("007.s2p")
    save("008.s2p", loss_db=0.9)
    real = type(store.measurements).add
    monkeypatch.setattr(type(store.measurements), "add", add)
    done = wglab("import", ".")
    assert (done.status, len(store.measurements.rows())) == (3, 1)
    assert "Stopped at 008.s2p" in done.err
    assert "1 were stored before it" in " ".join(done.err.split())


def test_of_eight_imports_of_one_file_one_is_told_that_it_stored_it(store, tmp_path, monkeypatch):
    def one(_):
        with Store.open(store.file) as own:
            return lab.import_measurements(own, [lab.Entry("007", tmp_path / "a.s2p")])[0].status

    save(tmp_path / "a.s2p")
    # All have looked for it before any stores it.
    together = threading.Barrier(8)
    monkeypatch.setattr(importing, "_warn_of_twins", lambda *_: together.wait(30))
    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(one, range(8))) == ["already stored"] * 7 + ["imported"]


def test_a_file_with_gain_where_its_calibration_was_bad_is_read_and_not_judged_there(wglab):
    network = response()
    network.s[bad := abs(network.f - 103e9) < 1e9] *= 3
    network.comments = "\n".join(bad_marks(network.f, bad))
    write_touchstone(network, "a.s2p")
    assert outcomes(wglab("import", "a.s2p", "--serial", "007", "--json")) == [
        ("007", "imported", "not measured")
    ]


def test_a_stopband_alone_draws_no_warning_and_a_one_way_filter_does(wglab):
    save("stopband.s2p", frequencies=np.linspace(117e9, 130e9, 51))
    assert wglab("import", "stopband.s2p", "--serial", "007").err == ""
    network = response()
    network.s[:, 0, 1] /= 2
    write_touchstone(network, "one-way.s2p")
    assert "|S21| and |S12| differ" in wglab("import", "one-way.s2p", "--serial", "008").err
