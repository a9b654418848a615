"""Issued certificates. Whether one still holds is worked out from the history whenever it is asked."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa

from db.engine import blobs
from db.engine.database import insert
from db.engine.schema import (
    builds,
    certificates,
    citations,
    corrections,
    declarations,
    login,
    losses,
    now,
    unit_status,
    units,
    voids,
)
from db.records.builds import with_origin
from db.records.evidence import Standing
from db.records.names import name_key
from db.records.results import UnitRecord
from db.records.sections import ListedSection
from db.records.status import mark_changed, status_row
from db.records.types import Build, Unit
from db.records.units import Units
from design.assessment import Verdict
from design.common.arrays import DataFrame
from design.errors import InputError, StoreError

# No vowels, so that they spell no word, and nothing that is mistaken for a digit.
_SIGNS = "23456789BCDFGHJKMNPQRSTVWXZ"
_DECLARED = ("verdict", "first_verdict", "stage", "simulated")


@dataclass(frozen=True)
class Order:
    """Whom the units are for, and what that customer calls them. What is not stated is empty."""

    customer: str = ""
    part_number: str = ""
    part_revision: str = ""
    order_number: str = ""


@dataclass(frozen=True)
class Certificate:
    """One that was issued.

    Attributes
    ----------
    id, number
        Its number in the store, and the one that is printed on it.
    build, serial
        The lot's name, and the unit's serial number. That is None on a lot's certificate.
    verdict
        The worst of its units', when it was issued.
    units, passing
        How many units it is of, and how many of them passed.
    simulated
        Whether any of its data was.
    internal
        Whether it shows dimensions, shop and diagnosis.
    customer, part_number, part_revision, order_number
        As printed on it; empty if not stated.
    author, issued_at
        Who issued it, and when, in UTC.
    superseded
        Why it no longer holds; empty while it does.
    """

    id: int
    number: str
    build: str
    serial: str | None
    verdict: str
    units: int
    passing: int
    simulated: bool
    internal: bool
    customer: str
    part_number: str
    part_revision: str
    order_number: str
    author: str
    issued_at: datetime
    superseded: str


class Issue(NamedTuple):
    """What a certificate learns only as it is issued. `replaces` is the number of the one before it."""

    number: str
    at: datetime
    author: str
    replaces: str = ""


class Certificates(ListedSection):
    """`store.certificates`: what has been issued, and whether it still holds. `lab.certify` issues one."""

    def add(
        self,
        subject: Unit | Build,
        records: Sequence[UnitRecord],
        typeset: Callable[[Issue], bytes],
        *,
        digest: str,
        order: Order,
        internal: bool = False,
        author: str = "",
    ) -> Certificate:
        """Number a certificate and keep it. If the last of its subject holds and says the same, give that.

        Parameters
        ----------
        subject
            The unit or the lot.
        records
            Those that it was written from.
        typeset
            Gives the PDF, for a `number`, a time `at`, an `author` and the number that it `replaces`.
        digest
            A hash of all else that it says.
        order
            Its `customer`, `part_number`, `part_revision` and `order_number`.
        internal
            Whether it is for the lab's own use. Such copies replace only each other.
        author
            Who issues it.

        Raises
        ------
        StoreError
            If the records no longer hold.
        """
        table, link = (units, "unit_id") if isinstance(subject, Unit) else (builds, "build_id")
        alike = {link: subject.id, "internal": internal}
        with self._database.writing() as connection:
            named = declarations.c.unit_id.in_([record.unit.id for record in records])
            sharing = certificates.c.id.in_(sa.select(declarations.c.certificate_id).where(named))
            last = self._database.first(
                _newest_first(certificates.select().filter_by(**alike).where(sharing))
            )
            if last and last.digest == digest and not _is_lost(connection, last.pdf):
                same = self._with_id(last.id)
                if not same.superseded:
                    return same
            sequence = (connection.scalar(sa.select(sa.func.max(certificates.c.sequence))) or 0) + 1
            issue = Issue(
                # The ending tells it from that of another store, or of this one before it was restored.
                f"C-{sequence:05}-{''.join(secrets.choice(_SIGNS) for _ in range(4))}",
                # The newest holds, even if another bench's clock ran ahead of this one's.
                max(now(), last.at + timedelta(microseconds=1)) if last else now(),
                author or login(),
                last.number if last else "",
            )
            id = insert(
                connection,
                certificates,
                **alike,
                **asdict(order),
                number=issue.number,
                sequence=sequence,
                digest=digest,
                pdf=blobs.put(connection, typeset(issue)),
                author=issue.author,
                at=issue.at,
            )
            _keep_evidence(connection, id, records)
            if (issued := self._with_id(id)).superseded:
                raise StoreError(
                    f"No certificate was issued, as {issued.superseded} since its data was read. Try again, "
                    "and if this comes back, run `wglab store repair`."
                )
            mark_changed(connection, table, subject.id)
            return issued

    def of(self, subject: Unit | Build) -> tuple[Certificate, ...]:
        """A unit's own certificates, or those of a lot as a whole, oldest first.

        Parameters
        ----------
        subject
            The unit or the build.
        """
        link = certificates.c.unit_id if isinstance(subject, Unit) else certificates.c.build_id
        return self._matching(link == subject.id)

    def get(self, number: str) -> Certificate:
        """The certificate with a number.

        Parameters
        ----------
        number
            As printed on it.

        Raises
        ------
        InputError
            If there is none.
        """
        if found := self._matching(certificates.c.number == name_key(number).upper()):
            return found[-1]
        raise InputError(f"No certificate {number[:80]!r} is on record. See `wglab list certificates`.")

    def pdf(self, certificate: Certificate) -> bytes:
        """Its file as it was issued, which does not say whether it has been superseded since.

        Parameters
        ----------
        certificate
            One of this store's.
        """
        with self._database.reading() as connection:
            query = sa.select(certificates.c.pdf).filter_by(id=certificate.id)
            return blobs.get(connection, connection.execute(query).scalar_one())

    def last_order(self, subject: Unit | Build) -> Order:
        """The customer, part and order that were last stated in its build.

        A lot may be split, so a unit that was certified for one customer or order stays with it.

        Parameters
        ----------
        subject
            The unit or the build.
        """
        build, unit_id = (subject.build, subject.id) if isinstance(subject, Unit) else (subject, None)
        query = sa.select(certificates.c.unit_id, *(certificates.c[each.name] for each in fields(Order)))
        query = query.select_from(_WITH_SUBJECT).where(builds.c.id == build.id)
        stated = [(id, Order(*rest)) for id, *rest in self._database.rows(_newest_first(query)) if any(rest)]
        own = next((order for id, order in stated if id == unit_id), Order())
        for _, order in stated:
            if own.customer in ("", order.customer) and own.order_number in ("", order.order_number):
                return order
        return own

    def frame(
        self,
        *,
        design: str | None = None,
        build: str | None = None,
        serial: str | None = None,
        limit: int | None = None,
    ) -> DataFrame:
        """A row for each certificate, with the attributes of a `Certificate` as its columns.

        Parameters
        ----------
        design, build
            Only those of the one with this name.
        serial
            Only those that name this unit: its own, and its lot's.
        limit
            Only this many of the latest.

        Raises
        ------
        InputError
            If the design, the build or the unit is not known.
        """
        return self._database.frame(self._query(design, build, serial), limit)

    def _query(
        self, design: str | None = None, build: str | None = None, serial: str | None = None
    ) -> sa.Select:
        query = _LISTED
        if serial is not None:
            naming = sa.select(declarations.c.certificate_id).filter_by(
                unit_id=Units(self._database).get(serial).id
            )
            query = query.where(certificates.c.id.in_(naming))
        of_builds = with_origin(self._database, sa.select(builds.c.id), design, build).correlate(None)
        return query.where(builds.c.id.in_(of_builds))

    def _with_id(self, id: int) -> Certificate:
        return self._matching(certificates.c.id == id)[0]

    def _matching(self, condition: sa.ColumnElement[bool]) -> tuple[Certificate, ...]:
        rows = self._database.rows(_LISTED.where(condition).order_by(certificates.c.at, certificates.c.uid))
        return tuple(Certificate(*row) for row in rows)


def _newest_first(query: sa.Select) -> sa.Select:
    """By time, since a load can bring in an older one."""
    return query.order_by(certificates.c.at.desc(), certificates.c.uid.desc())


def _is_lost(connection: sa.Connection, key: str) -> bool:
    return bool(connection.scalar(losses.select().filter_by(sha256=key)))


def _keep_evidence(connection: sa.Connection, id: int, records: Sequence[UnitRecord]) -> None:
    for record in records:
        status = status_row(Standing(record.unit, record.conditions))
        declared = {name: status[name] for name in _DECLARED}
        insert(connection, declarations, certificate_id=id, unit_id=record.unit.id, **declared)
        for cited in {sweep.correction.id for each in record.conditions for sweep in each.history}:
            insert(connection, citations, certificate_id=id, correction_id=cited)


def _superseded() -> sa.ColumnElement[str]:
    """The first reason that there is, in words."""
    named, again, newer = units.alias("named"), corrections.alias("again"), certificates.alias("newer")
    later = declarations.alias("later")
    declared = declarations.join(named, named.c.id == declarations.c.unit_id)
    standing = declared.join(unit_status, unit_status.c.unit_id == named.c.id)
    cited = citations.join(corrections)
    own, was, stands = certificates.c, declarations.c, unit_status.c

    def reason(source: Any, condition: Any, *words: Any) -> sa.ScalarSelect[str]:
        parts = [sa.cast(word, sa.Text) for word in words]
        text = sum(parts[1:], parts[0])
        query = sa.select(sa.func.min(text)).select_from(source).where(condition)
        return query.correlate(certificates).scalar_subquery()

    def of_a_unit(source: Any, condition: Any, *words: Any) -> sa.ScalarSelect[str]:
        return reason(source, (was.certificate_id == own.id) & condition, "unit ", named.c.serial, *words)

    def of_a_sweep(other: Any, on: Any, kind: str, what: str) -> sa.ScalarSelect[str]:
        link = f"{kind}_id"
        source = cited.join(other, (other.c[link] == corrections.c[link]) & on)
        return reason(source, citations.c.certificate_id == own.id, f"{kind} ", corrections.c[link], what)

    same_subject = (newer.c.unit_id == own.unit_id) | (newer.c.build_id == own.build_id)
    is_newer = sa.tuple_(newer.c.at, newer.c.uid) > sa.tuple_(own.at, own.uid)
    is_later = sa.tuple_(again.c.at, again.c.id) > sa.tuple_(corrections.c.at, corrections.c.id)
    return sa.func.coalesce(
        of_a_unit(declared.join(voids, voids.c.unit_id == named.c.id), sa.true(), " was voided"),
        of_a_sweep(voids, sa.true(), "measurement", " was voided"),
        of_a_sweep(voids, sa.true(), "calibration", " was voided"),
        of_a_sweep(again, is_later, "measurement", " was corrected again"),
        of_a_unit(
            standing, was.verdict != stands.verdict, " went from ", was.verdict, " to ", stands.verdict
        ),
        of_a_unit(standing, sa.or_(*(was[name] != stands[name] for name in _DECLARED)), " has new results"),
        reason(
            # Shipments of one lot that have no unit in common stand side by side.
            newer.join(later, later.c.certificate_id == newer.c.id).join(
                declarations, was.unit_id == later.c.unit_id
            ),
            (was.certificate_id == own.id) & same_subject & (newer.c.internal == own.internal) & is_newer,
            newer.c.number,
            " replaced it",
        ),
        "",
    )


def _count(*conditions: sa.ColumnElement[bool]) -> sa.ScalarSelect[int]:
    query = sa.select(sa.func.count()).where(declarations.c.certificate_id == certificates.c.id, *conditions)
    return query.correlate(certificates).scalar_subquery()


_WITH_SUBJECT = certificates.outerjoin(units).join(
    builds, builds.c.id == sa.func.coalesce(certificates.c.build_id, units.c.build_id)
)
_LISTED = sa.select(
    *certificates.c["id", "number"],
    builds.c.name.label("build"),
    units.c.serial,
    sa.case(*((_count(declarations.c.verdict == v.value) > 0, v.value) for v in reversed(Verdict))).label(
        "verdict"
    ),
    _count().label("units"),
    _count(declarations.c.verdict == Verdict.PASS.value).label("passing"),
    (_count(declarations.c.simulated) > 0).label("simulated"),
    *certificates.c["internal", "customer", "part_number", "part_revision", "order_number", "author"],
    certificates.c.at.label("issued_at"),
    _superseded().label("superseded"),
).select_from(_WITH_SUBJECT)
