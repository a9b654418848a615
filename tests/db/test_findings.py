import numpy as np

from db import Deviation, DiagnosisRecord
from tests.stores import add_build, add_measurement, diagnosis_of


def test_the_newest_diagnosis_of_each_measurement_counts(store):
    add_build(store, serials=["001", "002"])
    first, repeat, other = (add_measurement(store, serial) for serial in ("001", "001", "002"))
    planted = np.arange(11) * 1e-6
    for measurement, deviations in (
        (first, 9 * planted),
        (first, planted),
        (repeat, -planted),
        (other, planted),
    ):
        store.findings.add_diagnosis(measurement, diagnosis_of(deviations))
    store.findings.add_diagnosis(other, DiagnosisRecord(misfit="Another filter"))
    assert store.findings.diagnosis(first) == diagnosis_of(planted)
    assert store.findings.diagnosis(other).misfit == "Another filter"
    frame = store.findings.fitted_frame()
    assert frame["deviation"].tolist() == [*planted, *-planted]
    assert frame["current"].tolist() == [False] * 11 + [True] * 11
    assert frame.loc[6, ["serial", "shop", "key", "kind"]].tolist() == [
        "001",
        "Acme",
        "cavity_lengths[1]",
        "length",
    ]


def test_findings_keep_to_their_subject_and_kind(store):
    revision = add_build(store, serials=["001", "002"]).revision
    reading = Deviation("iris_widths[1]", "iris width 1", "opening", 1e-3, -4e-6, 1e-6)
    store.findings.add_microscope(store.units.get("001"), [reading])
    store.findings.add(revision, "yield", {"yield": np.float32(0.5)})
    assert store.findings.get(revision, "yield") == {"yield": 0.5}
    assert store.findings.get(revision, "verification") is None
    assert [store.findings.microscope(store.units.get(serial)) for serial in ("001", "002")] == [
        (reading,),
        (),
    ]
    assert store.findings.microscope_frame()[["serial", "deviation"]].values.tolist() == [["001", -4e-6]]
