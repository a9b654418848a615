"""What analysis has found: diagnoses, microscope readings, verifications, yields and coupling matrices."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import Any, Literal

import numpy as np
import sqlalchemy as sa

from db.engine.database import insert
from db.engine.schema import builds, corrections, findings, login, measurements, revisions, units
from db.records import sweeps
from db.records.builds import ORIGIN, with_origin
from db.records.notes import is_void
from db.records.sections import Section
from db.records.status import mark_changed
from db.records.types import DiagnosisRecord, Json, Measurement, Revision, Unit
from design.common import Reals
from design.common.arrays import DataFrame
from design.common.units import UM
from design.fitting.result import Deviation

Subject = Revision | Unit | Measurement
Kind = Literal["verification", "yield", "coupling", "diagnosis", "microscope"]

_DEVIATION = [field.name for field in fields(Deviation)]


class Findings(Section):
    """A newer finding of a kind takes the place of the older, which stays on record.

    What is found of a measurement belongs to its correction, and lapses if it is corrected again.
    """

    def add(self, subject: Subject, kind: Kind, content: Json, *, author: str = "") -> None:
        """Keep a result with what it is about.

        Parameters
        ----------
        subject
            A revision, a unit or a measurement.
        kind
            "verification", "yield" or "coupling". Diagnoses and microscope readings have methods of their
            own.
        content
            Plain values, such as the result's `as_dict`.
        author
            Who found it.

        Raises
        ------
        InputError
            If the content is more than numbers, text, lists and dicts.
        """
        table, link, id = _target(subject)
        with self._database.writing() as connection:
            insert(connection, findings, **{link: id}, kind=kind, content=content, author=author or login())
            mark_changed(connection, table, id)

    def get(self, subject: Subject, kind: Kind) -> Json | None:
        """The content of the latest finding, or None.

        Parameters
        ----------
        subject, kind
            As for `add`.
        """
        _, link, id = _target(subject)
        query = (
            sa.select(findings.c.content).filter_by(**{link: id}, kind=kind).order_by(findings.c.id.desc())
        )
        row = self._database.first(query)
        return row.content if row else None

    def add_diagnosis(
        self, measurement: Measurement, diagnosis: DiagnosisRecord, *, author: str = ""
    ) -> None:
        """Keep a diagnosis, or the reason why nothing fits.

        Parameters
        ----------
        measurement
            What was fitted.
        diagnosis
            What was found.
        author
            Who found it.
        """
        content = asdict(diagnosis)
        del content["simulated"]  # The measurement says so.
        self.add(measurement, "diagnosis", content, author=author)

    def diagnosis(self, measurement: Measurement) -> DiagnosisRecord | None:
        """The latest diagnosis of a measurement, or None.

        Parameters
        ----------
        measurement
            One that has been corrected again since has none.
        """
        if content := self.get(measurement, "diagnosis"):
            content.update(deviations=_deviations(content), causes=tuple(content["causes"]))
            return DiagnosisRecord(**content, simulated=measurement.simulated)
        return None

    def add_microscope(self, unit: Unit, deviations: Iterable[Deviation], *, author: str = "") -> None:
        """Keep a unit's microscope readings, in place of all its earlier ones.

        Parameters
        ----------
        unit
            What was measured.
        deviations
            In metres, as `read_microscope` gives them.
        author
            Who measured it.
        """
        self.add(unit, "microscope", {"deviations": list(map(asdict, deviations))}, author=author)

    def microscope(self, unit: Unit) -> tuple[Deviation, ...]:
        """The latest microscope readings, in metres; empty if there are none.

        Parameters
        ----------
        unit
            What was measured.
        """
        return _deviations(self.get(unit, "microscope") or {"deviations": []})

    def fitted_frame(self, *, design: str | None = None, build: str | None = None) -> DataFrame:
        """A row for each fitted dimension of each valid measurement, repeats included.

        Columns: measurement, serial, build, design, revision, shop, material, built_on, measured_at,
        simulated, current, conductivity (S/m), fit ("walls" or "listed"), the unit's overcut, overcut_sigma,
        wall_sigma (metres) and wall_freedom, and the fields of a Deviation (metres). Fits that failed are
        left out.

        Parameters
        ----------
        design, build
            Only those of the one with this name.

        Raises
        ------
        InputError
            If it is not registered.
        """
        query = sa.select(
            measurements.c.id.label("measurement"),
            units.c.serial,
            *ORIGIN,
            *measurements.c["measured_at", "simulated"],
            sweeps.IS_CURRENT.label("current"),
            _latest("diagnosis", findings.c.correction_id == corrections.c.id),
        ).select_from(sweeps.CORRECTED.join(builds))
        frame = self._found(query.where(sweeps.IS_VALID), design, build)
        frame = frame[frame["content"].map(lambda content: not content["misfit"]).astype(bool)]
        conductivity = frame["content"].map(lambda content: content["conductivity"]).astype(float)
        details = [content["details"] or {} for content in frame["content"]]
        mill = {
            name: _column(details, f"{name}_um") * UM for name in ("overcut", "overcut_sigma", "wall_sigma")
        }
        mill["wall_freedom"] = _column(details, "wall_freedom")
        fits = [each.get("fit", "listed") for each in details]
        return _by_dimension(frame.assign(conductivity=conductivity, fit=fits, **mill))

    def microscope_frame(self, *, design: str | None = None, build: str | None = None) -> DataFrame:
        """A row for each dimension that was read under a microscope.

        Columns: id (the unit's), serial, build, design, revision, shop, material, built_on, and the fields of
        a Deviation (metres).

        Parameters
        ----------
        design, build
            Only those of the one with this name.

        Raises
        ------
        InputError
            If it is not registered.
        """
        content = _latest("microscope", findings.c.unit_id == units.c.id)
        query = sa.select(units.c.id, units.c.serial, *ORIGIN, content).join_from(units, builds)
        return _by_dimension(self._found(query, design, build))

    def _found(self, query: sa.Select, design: str | None, build: str | None) -> DataFrame:
        query = with_origin(self._database, query.where(~is_void(units)), design, build)
        return self._database.frame(query).dropna(subset="content")


def _target(subject: Subject) -> tuple[sa.Table, str, int]:
    if isinstance(subject, Measurement):
        return corrections, "correction_id", subject.correction.id
    if isinstance(subject, Unit):
        return units, "unit_id", subject.id
    return revisions, "revision_id", subject.id


def _latest(kind: Kind, about: sa.ColumnElement[bool]) -> sa.Label[Any]:
    query = sa.select(findings.c.content).where(findings.c.kind == kind, about)
    return query.order_by(findings.c.id.desc()).limit(1).scalar_subquery().label("content")


def _deviations(content: Json) -> tuple[Deviation, ...]:
    return tuple(Deviation(**entry) for entry in content["deviations"])


def _column(details: list[Json], key: str) -> Reals:
    return np.array([each.get(key) for each in details], float)


def _by_dimension(frame: DataFrame) -> DataFrame:
    import pandas as pd

    lists = [content["deviations"] for content in frame.pop("content")]
    owners = frame.loc[frame.index.repeat(list(map(len, lists)))].reset_index(drop=True)
    entries = pd.DataFrame([entry for entries in lists for entry in entries], columns=_DEVIATION)
    return owners.join(entries.astype(dict.fromkeys(("nominal", "deviation", "sigma"), float)))
