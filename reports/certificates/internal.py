"""What only the lab's own copy shows: the shop, the dimensions, the diagnosis and people's notes."""

from collections.abc import Iterator, Sequence

from db import Build, Deviation, Remark, Store
from design.common.digits import MISSING, number
from design.common.units import MM
from reports.certificates.document import (
    Block,
    Cell,
    abridged,
    facts,
    heading,
    paragraph,
    stated,
    table,
)
from reports.certificates.evidence import Evidence
from reports.wording import deviation, moment


def internal_blocks(store: Store, build: Build, units: Sequence[Evidence]) -> list[Block]:
    made = {"Shop": stated(build.shop), "Material": stated(build.material)}
    blocks = [heading("Manufacture", "internal"), facts(made, {"Built": stated(build.built_on)})]
    if (filter := build.revision.filter).dimensions is not None:
        sizes = zip(filter.entries, filter.dimensions.vector, strict=True)
        found = _deviations(store, units[0]) if len(units) == 1 else {}
        columns = [
            ("Dimension", 3),
            ("Drawn (mm)", -2),
            *((f"{how} − drawn (µm, 95 %)", -3) for how in found),
        ]
        rows = (
            (
                entry.label.capitalize(),
                number(size / MM, 4),
                *(deviation(by[entry.key]) if entry.key in by else MISSING for by in found.values()),
            )
            for entry, size in sizes
        )
        blocks.append(table(columns, rows))
    for unit in units:
        for sweep in unit.record.measurements[:1]:
            if (diagnosis := store.findings.diagnosis(sweep)) and (diagnosis.misfit or diagnosis.causes):
                blocks.append(
                    paragraph(diagnosis.misfit or " ".join(diagnosis.causes), f"Diagnosis of {unit.serial}.")
                )
    notes = [("Lot", note) for note in store.notes.on(build)]
    notes += [each for unit in units for each in _notes(store, unit)]
    said = [(on, Cell(abridged(n.text), note=abridged(f"{n.author}, {moment(n.at)}"))) for on, n in notes]
    return blocks + [heading("Notes", "internal"), table([("On", 1), ("Note", 3)], said)] * bool(said)


def _deviations(store: Store, unit: Evidence) -> dict[str, dict[str, Deviation]]:
    diagnoses = filter(None, map(store.findings.diagnosis, unit.record.measurements[:1]))
    found = {
        "Fitted": [each for diagnosis in diagnoses for each in diagnosis.deviations],
        "Microscope": list(store.findings.microscope(unit.record.unit)),
    }
    return {how: {each.key: each for each in by} for how, by in found.items() if by}


def _notes(store: Store, unit: Evidence) -> Iterator[tuple[str, Remark]]:
    yield from ((unit.serial, note) for note in store.notes.on(unit.record.unit))
    for sweep in unit.sweeps:
        name = f"{unit.serial}, measurement {sweep.id}"
        yield from ((name, note) for note in store.notes.on(sweep))
        yield from (
            (f"{name}, corrected again", Remark(c.reason, c.author, c.at)) for c in sweep.corrections[1:]
        )
        if void := sweep.void or sweep.calibration_void:
            yield f"{name}, void", void
