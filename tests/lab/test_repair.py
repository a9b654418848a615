"""A store with one flipped bit: everything goes on, and a repair mends what it can."""

import pytest

import lab
from db import Store
from db.engine import schema
from design import WglabWarning
from instruments.files import write_touchstone
from tests.db.support import contents, flip_a_bit
from tests.stores import FILTER, add_build, add_measurement, fill, response

CORRECTED = schema.corrections.c.corrected


@pytest.mark.slow
def test_report_export_and_backup_go_on_and_name_the_damage(store, wglab, tmp_path):
    fill(store, builds=1)
    flip_a_bit(store, CORRECTED, 3)
    for command in (
        ["report", "--junit", "all.xml"],
        ["store", "export", "out"],
        ["store", "backup", "b.db"],
    ):
        done = wglab(*command)
        assert (done.status, "measurement 3 of unit 1-003" in done.err, "store repair" in done.err) == (
            0,
            True,
            True,
        )
    assert "is damaged" in (tmp_path / "reports/units/1-003.html").read_text(encoding="utf-8")
    assert (tmp_path / "reports/units/1-001.s2p").exists()
    assert not (tmp_path / "reports/units/1-003.s2p").exists()
    assert wglab("report", "1-003").status == 3
    assert wglab("store", "load", "out", "--db", "loaded.db").status == 0
    verdicts = [unit["verdict"] for unit in wglab("list", "--json", "--db", "loaded.db").json]
    assert verdicts == ["pass", "fail", "not measured"]
    assert wglab("store", "check", "--db", "loaded.db").status == 0


def test_what_is_set_aside_cannot_pass_but_still_fails_and_a_backup_brings_it_back(store, wglab, tmp_path):
    before = contents(fill(store, builds=1))
    store.backup(tmp_path / "good.db")
    flip_a_bit(store, CORRECTED, 1)
    flip_a_bit(store, schema.corrections.c.uncertainty, 2)
    done = wglab("store", "repair", "--json").json
    assert done["set_aside"] == ["measurement 1 of unit 1-001", "measurement 2 of unit 1-002"]
    assert done["changed"] == {"1-001": ["pass", "not measured"]}
    assert (store.check(), wglab("report").err, wglab("store", "backup", "b.db").err) == ([], "", "")
    assert len(wglab("store", "repair", "--from", "good.db", "--json").json["mended"]) == 2
    assert contents(store) == before


def test_an_import_is_read_again_from_its_file(store, wglab):
    add_build(store)
    write_touchstone(response(loss_db=0.9).flipped(), "a.s2p")
    wglab("import", "a.s2p", "--serial", "001", "--ports", "2,1")
    before = contents(store)
    flip_a_bit(store, CORRECTED, 1)
    assert wglab("store", "repair").out.startswith("Mended, bit for bit: measurement 1 of unit 001.")
    assert (contents(store), store.check()) == (before, [])


@pytest.mark.slow
def test_a_damaged_simulation_spoils_its_pages_until_it_is_solved_again(store, wglab, tmp_path):
    add_build(store)
    add_measurement(store, "001")
    wglab("report")
    flip_a_bit(store, schema.simulations.c.network, 1)
    store.notes.add(store.units.get("001"), "So that its page is made again")
    assert "revision 1 (simulation)" in wglab("report").err
    assert "cannot be made" in (tmp_path / "reports/units/001.html").read_text(encoding="utf-8")
    assert f"{FILTER.name} revision 1 (simulation)" in lab.repair(store).recomputed
    assert wglab("report").err == ""
    assert "Against the spec" in (tmp_path / "reports/units/001.html").read_text(encoding="utf-8")


def test_a_damaged_backup_is_restored_with_a_warning(store, tmp_path):
    flip_a_bit(fill(store, builds=1), CORRECTED, 2)
    with pytest.warns(WglabWarning, match="so is its copy"):
        store.backup(tmp_path / "backup.db")
    with Store.open(tmp_path / "new.db", create=True) as new:
        with pytest.warns(WglabWarning, match="restored as it is"):
            new.restore(tmp_path / "backup.db")
        assert new.check() == store.check() != []
