from concurrent.futures import ThreadPoolExecutor

import pytest

from db import Store
from db.engine import schema
from db.records.certificates import Order
from design import InputError, StoreError, WglabWarning
from lab import repair, void_record
from tests.db.support import flip_a_bit
from tests.stores import add_build, add_calibration, add_certificate, add_measurement, response


@pytest.fixture
def lot(store):
    """Units 1 and 2 pass, each with the measurement and the calibration of its own number."""
    with store.transaction():
        build = add_build(store, serials=["1", "2"])
        for serial in "12":
            add_measurement(store, serial, calibration=add_calibration(store))
    return build


def certify(store, serial, **options):
    return add_certificate(store, store.units.get(serial), **options)


def reasons(store):
    return [row["superseded"] for row in store.certificates.rows()]


def fail(store):
    return add_measurement(store, "1", response(shift=2e9))


CHANGES = {
    "unit 1 was voided": lambda store: store.units.void("1", "Dropped"),
    "measurement 1 was voided": lambda store: store.measurements.void(1, "Loose"),
    "calibration 1 was voided": lambda store: store.calibrations.void(1, "Wrong shim"),
    "measurement 1 was corrected again": lambda store: store.measurements.add_correction(
        1, response(), calibration_id=2, reason="Better"
    ),
    "unit 1 went from pass to fail": fail,
    "unit 1 has new results": lambda store: (fail(store), add_measurement(store, "1", reason="Cleaned")),
    "": lambda store: (add_measurement(store, "1"), store.notes.add(store.units.get("1"), "Packed")),
}


@pytest.mark.parametrize("why", CHANGES)
def test_a_change_supersedes_the_units_certificate_and_its_lots_and_no_other(store, lot, why):
    certify(store, "1"), certify(store, "2"), add_certificate(store, lot)
    assert reasons(store) == ["", "", ""]
    CHANGES[why](store)
    assert reasons(store) == [why, "", why]
    assert {(row["verdict"], row["passing"] == row["units"]) for row in store.certificates.rows()} == {
        ("pass", True)
    }


def test_the_same_again_keeps_its_number_and_anything_else_replaces_it(store, lot):
    first = certify(store, "1")
    assert certify(store, "1") == first
    internal, second = certify(store, "1", internal=True), certify(store, "1", digest="other")
    assert reasons(store) == [f"{second.number} replaced it", "", ""]
    assert first.number.encode() in store.certificates.pdf(second)
    third = certify(store, "1")
    assert [each.number[:7] for each in (first, internal, second, third)] == [f"C-0000{n}" for n in "1234"]
    assert (
        store.certificates.get(f" {third.number.lower()}") == store.certificates.of(store.units.get("1"))[-1]
    )
    assert (store.certificates.of(lot), store.certificates.rows(serial="2")) == ((), [])
    with pytest.raises(InputError, match="No certificate 'C-9'"):
        store.certificates.get("C-9")


def test_voiding_names_only_what_it_supersedes(store, lot):
    old, own, other = certify(store, "1", digest="old"), certify(store, "1"), certify(store, "2")
    with pytest.warns(WglabWarning, match=f"supersedes: {own.number}\\.") as caught:
        void_record(store, "measurement", "1", "Loose")
    assert not any(each.number in str(caught[0].message) for each in (old, other))


def test_evidence_that_changes_while_it_is_written_stops_it(store, lot):
    record = store.units.record("1")
    fail(store)
    with pytest.raises(StoreError, match="went from pass to fail"):
        store.certificates.add(record.unit, [record], lambda issue: b"", digest="", order=Order())
    assert reasons(store) == []


@pytest.mark.slow
def test_benches_that_issue_at_once_share_one_series(store, location, lot):
    def issue(serial):
        with Store.open(location) as bench:
            return certify(bench, serial).number

    with ThreadPoolExecutor(4) as pool:
        numbers = list(pool.map(issue, "1212"))
    assert numbers[:2] == numbers[2:]
    assert sorted(number[:7] for number in numbers[:2]) == ["C-00001", "C-00002"]


@pytest.mark.slow
def test_two_stores_first_certificates_merge_and_a_loaded_void_supersedes(store, other, lot, tmp_path):
    store.export(tmp_path / "start")
    other.load(tmp_path / "start")
    ours, theirs = certify(store, "1"), certify(other, "2")
    add_certificate(other, other.builds.get("B1"))
    other.measurements.void(2, "Loose")
    other.export(tmp_path / "unit", "2")
    with pytest.warns(WglabWarning, match="no longer passes"):
        store.load(tmp_path / "unit")
    assert [row["number"] for row in store.certificates.rows()] == [ours.number, theirs.number]
    assert ours.number[:7] == theirs.number[:7] and ours.number != theirs.number
    assert (reasons(store), store.check()) == (["", "measurement 2 was voided"], [])
    [file] = (tmp_path / "unit" / "certificates").iterdir()
    assert file.name.endswith(f"{theirs.number}-SUPERSEDED.pdf")
    assert file.read_bytes() == store.certificates.pdf(store.certificates.get(theirs.number))


def test_a_damaged_copy_is_named_and_after_a_repair_is_issued_anew(store, lot):
    first = certify(store, "1")
    flip_a_bit(store, schema.certificates.c.pdf, first.id)
    assert store.check() == [f"The data of certificate {first.number} does not match its hash."]
    repair(store)
    assert certify(store, "1").number != first.number


def test_an_order_is_remembered_for_the_build_but_a_split_lot_stays_split(store, lot):
    one, two, last = store.units.get("1"), store.units.get("2"), store.certificates.last_order
    certify(store, "1", customer="North")
    assert last(two) == last(lot) == Order("North")
    add_certificate(store, lot, customer="North", order_number="7")
    assert last(one) == Order("North", order_number="7")
    certify(store, "2", customer="South")
    assert (last(one).customer, last(two).customer, last(lot).customer) == ("North", "South", "North")
    assert last(add_build(store, "B2", ["3"])) == Order()
