"""The lab's pages, or one unit's page or figure."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import reports
from db import Store, UnitRecord, safe_file_name
from design.common import Progress, silent
from design.errors import InputError
from design.files.text import PathLike, refuse_to_overwrite, write_file
from lab.folder import folder_of
from reports.site import Site

_PAGES, _FIGURES = (".html", ".htm"), (".pdf", ".png", ".svg")


class Report(NamedTuple):
    path: Path
    serials: list[str]
    site: Site | None = None


def write_report(
    store: Store,
    serial: str | None = None,
    out: PathLike | None = None,
    *,
    build: str | None = None,
    junit: PathLike | None = None,
    progress: Progress = silent,
) -> Report:
    """What `wglab report` does: write the lab's pages, or one unit's page or figure.

    Parameters
    ----------
    store
        The lab's store.
    serial
        One unit, as a single file; by default the whole lab.
    out
        The site's folder, if not the lab's `reports`; or a unit's .html, .png, .svg or .pdf.
    build
        Only this build's units in `serials` and `junit`.
    junit
        A file for the verdicts as JUnit XML.
    progress
        Called with what is being done, and the share that is done or None.

    Returns
    -------
    Report
        The `path` to open, the `serials` of the units, and for the whole lab the `site`.

    Raises
    ------
    InputError
        If the unit or the build is unknown, or a file cannot be written.
    """
    if build and serial:
        raise InputError(f"Unit {serial!r} and build {build!r} are both given. Give one or the other.")
    refuse_to_overwrite(junit, store.file)
    if serial is None:
        report = _whole_lab(store, Path(out or folder_of(store).reports), build, progress)
    else:
        report = _one_unit(store, store.units.get(serial).serial, Path(out or ""))
    if junit:
        write_file(junit, reports.junit_xml(records_of(store, report.serials)))
    return report


def records_of(store: Store, serials: list[str]) -> Iterator[UnitRecord]:
    """One at a time, as each holds arrays. Damage is among a record's cautions."""
    return (store.units.record(serial, despite_damage=True) for serial in serials)


def _whole_lab(store: Store, folder: Path, build: str | None, progress: Progress) -> Report:
    if folder.suffix.lower() in (*_PAGES, *_FIGURES) and not folder.is_dir():
        raise InputError(f"{folder}: the whole lab is a folder of pages. Name a folder, or a serial number.")
    serials = [row["serial"] for row in store.units.rows(build=build)]
    site = reports.write_site(store, folder, progress)
    return Report(site.index, serials, site)


def _one_unit(store: Store, serial: str, path: Path) -> Report:
    if path.is_dir():
        path /= f"{safe_file_name(serial)}.html"
    (reports.write_unit if path.suffix.lower() in _PAGES else reports.write_figure)(store, serial, path)
    return Report(path, [serial])
