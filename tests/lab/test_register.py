from dataclasses import replace

import numpy as np
import pytest

import design
from lab.records.register import register_design, register_list
from tests.stores import FILTER, add_build
from tests.support import EXAMPLES, REFERENCE, reference_response

DESIGN = EXAMPLES / "designs" / "wr10-iris-5.toml"
SPEC = EXAMPLES / "specs" / "w-image-reject.toml"


def test_a_design_is_registered_once_with_a_simulation_that_can_judge_it(wglab, store):
    first, again = (wglab("register", "design", DESIGN, "--json").json for _ in range(2))
    assert first == {"design": "wr10-iris-5", "revision": 1, "new": True, "verdict": "pass"}
    assert again == first | {"new": False}
    kept = store.designs.simulation(store.designs.get("wr10-iris-5"))
    assert (kept.network.f[0], kept.network.f[-1]) == (75e9, 145e9)
    assert kept.solver.startswith("hplane")
    np.testing.assert_allclose(kept.network.s, design.simulate(FILTER, kept.network.f).s, atol=1e-9)


def test_a_design_with_offsets_is_simulated_as_it_is_meant_to_come_out(store):
    offsets = FILTER.dimensions.with_vector(np.full(11, 20e-6))
    drawn = replace(FILTER.with_vector(FILTER.dimensions.vector + offsets.vector), offsets=offsets)
    kept = store.designs.simulation(register_design(store, drawn)).network
    np.testing.assert_allclose(kept.s, design.simulate(FILTER, kept.f).s, atol=1e-6)


def test_a_spec_needs_another_solvers_response_in_its_band(wglab, store):
    assert "--touchstone" in wglab("register", "design", SPEC).err
    assert wglab("register", "design", SPEC, "--touchstone", REFERENCE / "ku-iris-4.s2p").status == 2
    assert store.designs.revisions() == ()
    file = REFERENCE / "wr10-iris-5.s2p"
    assert wglab("register", "design", SPEC, "--touchstone", file, "--solver-name", "HFSS").status == 0
    kept = store.designs.simulation(store.designs.get("w-image-reject"))
    assert kept.solver == "HFSS"
    np.testing.assert_allclose(kept.network.s, reference_response("wr10-iris-5").s)


def test_a_build_with_a_serial_number_that_is_taken_is_not_registered(wglab, store):
    add_build(store, serials=["007"])
    refused = wglab("register", "build", "B2", "--design", FILTER.name, "008", "007")
    assert (refused.status, store.builds.find("B2")) == (2, None)
    assert "'007' is registered already, in build 'B1'" in refused.err
    done = wglab(
        "register", "build", "B2", "--design", FILTER.name, "--shop", "Acme", "--date", "2026-05-04", "008"
    )
    assert done.status == wglab("register", "units", "--build", "b2", "009").status == 0
    assert store.units.frame(build="B2")["serial"].tolist() == ["008", "009"]
    assert str(store.builds.get("B2").built_on) == "2026-05-04"


@pytest.mark.parametrize(
    "saved",
    [
        b"007\r\n\r\n 0080 \r\n\xc41",
        "007\n0080\nÄ1\n".encode("utf-16"),
        "007,,\n0080,,\nÄ1,,\n".encode("utf-8-sig"),
        "Tray 4;;\r\n\r\nS/N;Lot;Mass\r\n007;b1;1,5\r\n0080;B1;\r\n;;\r\nÄ1;;2\r\n".encode("cp1252"),
        'Note\tSerial Number\n\t"007"\n\t0080\n\tÄ1\n'.encode("utf-16"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*cp1252")
def test_a_list_is_read_as_people_save_it(store, tmp_path, saved):
    add_build(store, serials=[])
    (tmp_path / "tray.txt").write_bytes(saved)
    assert [unit.serial for unit in register_list(store, tmp_path / "tray.txt", "B1")] == [
        "007",
        "0080",
        "Ä1",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "lists no units"),
        ("Seriennummer\n007\n", "may be a heading"),
        ("007,008\n", "several cells"),
        (
            "serial\n007\n1.23457E+11\n",
            "line 3: '1.23457E+11' is a serial number that a spreadsheet has rounded",
        ),
        ("serial,note\n007,\n,bent\n", "line 3: has no serial number"),
        ("serial,build\n007,B2\n", "names build 'B2'"),
        ("a7\nA 7\n", "given twice"),
    ],
)
def test_a_doubtful_list_adds_no_unit(wglab, store, tmp_path, text, cause):
    add_build(store, serials=[])
    (tmp_path / "tray.csv").write_text(text)
    refused = wglab("register", "units", "--build", "B1", "--from", "tray.csv")
    assert refused.status == 2
    assert refused.err.startswith("Error: tray.csv:") and cause in refused.err
    assert store.units.frame().empty


def test_a_list_may_give_builds_and_notes(wglab, store, tmp_path):
    add_build(store, "B1", [])
    add_build(store, "B2", [])
    (tmp_path / "tray.csv").write_text('serial,build,note\n1,B1,\n2,B2,"bent, a little"\n')
    added = wglab("register", "units", "--from", "tray.csv", "--json").json
    assert added == [{"serial": "1", "build": "B1"}, {"serial": "2", "build": "B2"}]
    assert store.notes.on(store.units.get("2"))[0].text == "bent, a little"
