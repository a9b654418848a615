"""The linked static site, and one unit as a single file. Neither needs a server or a network."""

import base64
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib import metadata, resources
from pathlib import Path
from typing import NamedTuple

from db import Condition, Store, UnitRecord, csv_text
from db.engine.blobs import DamagedError
from db.transfer.spreadsheets import workbook_of
from design.assessment import Verdict
from design.common import Progress, silent
from design.common.marks import SIMULATED
from design.errors import warn
from design.files.text import PathLike, write_file
from design.files.touchstone import touchstone_text
from design.filter.conditions import told_from
from reports.charts.paper import save_charts
from reports.manifest import Files, Manifest, digest
from reports.pages import build, calibration, design, lab, tracking, unit
from reports.pages.page import Page, asset, path_to, render
from reports.tracking.gathering import track
from reports.tracking.history import History

ASSETS = ("site.css", "site.js", "overlay.js", "plotly.min.js")


@dataclass(frozen=True)
class Site:
    """The front page's path, and how many files a run wrote and how many it left as they were."""

    index: Path
    written: int
    unchanged: int


class _Part(NamedTuple):
    """Files that are made together. While `stamp` stays the same, they need not be made again."""

    name: str
    stamp: str | None
    make: Callable[[], Files]
    despite_damage: Callable[[], Files] | None = None


def write_site(store: Store, folder: PathLike, progress: Progress = silent) -> Site:
    """Bring the lab's static site up to date: write what has changed, and remove what no longer holds.

    Damaged data draws a warning, and is named on the pages that it spoils.


    Parameters
    ----------
    store
        The lab's.
    folder
        A new one, or one that holds the site already.
    progress
        Called with what is happening, and the share that is done.

    Returns
    -------
    site
        Its front page as `index`, and the counts of files `written` and `unchanged`.

    Raises
    ------
    InputError
        If the folder holds an index.html that wglab did not write, or a file cannot be written.
    """
    root = Path(folder)
    manifest, parts = Manifest(root), list(_parts(store))
    try:
        for number, part in enumerate(parts):
            progress(f"Writing {part.name}", number / len(parts))
            stamp = part.stamp and f"{_edition()} {part.stamp}"
            if not manifest.holds(part.name, stamp):
                manifest.write(part.name, *_made(part, stamp))
        manifest.keep_only(part.name for part in parts)
    finally:
        # After Ctrl-C too, so that the next run goes on from here.
        manifest.save()
    return Site(root / "index.html", manifest.written, manifest.files - manifest.written)


def _made(part: _Part, stamp: str | None) -> tuple[str | None, Files]:
    """What damaged data spoils has no stamp, so that every run tries it again and names the damage."""
    try:
        return stamp, part.make()
    except DamagedError as error:
        warn(str(error))
        with suppress(DamagedError):
            if part.despite_damage:
                return None, part.despite_damage()
        page = Page("damaged.html", "Damaged data", False, {"damage": str(error)})
        return None, {part.name: render(page, part.name)} if part.name.endswith(".html") else {}


def write_unit(store: Store, serial: str, path: PathLike) -> None:
    """One unit as a single HTML file, with its Touchstone data inside.

    Parameters
    ----------
    store, serial
        The lab's store, and the unit's serial number.
    path
        A file that is there already is replaced.

    Raises
    ------
    InputError
        If the unit is not registered, or the file cannot be written.
    """
    record = store.units.record(serial)
    data = base64.b64encode(_touchstone(record).encode()).decode()
    write_file(path, render(unit.unit_page(store, record, data and f"data:text/plain;base64,{data}"), None))


def write_figure(store: Store, serial: str, path: PathLike) -> None:
    """One unit's measured and simulated response, as a figure.

    Parameters
    ----------
    store, serial
        The lab's store, and the unit's serial number.
    path
        Ends in .png, .svg or .pdf.

    Raises
    ------
    InputError
        If the unit is not registered, or the file has another ending or cannot be written.
    """
    record = store.units.record(serial)
    page = unit.unit_page(store, record)
    title = "".join(
        [page.title, *(f", {mark}" for mark in _marks(record)), f" ({SIMULATED})" * record.simulated]
    )
    save_charts(page.context["charts"], title, path)


def write_tracking(history: History, folder: PathLike) -> Path:
    """A history's page as a file that stands alone, with its two tables beside it as CSV and as .xlsx.

    Parameters
    ----------
    history
        One that `track` gave.
    folder
        It is made if need be. The files are named for the design and the shop.

    Returns
    -------
    path
        That of the page.

    Raises
    ------
    InputError
        If a file cannot be written.
    """
    for path, text in _tracking_files(history, alone=True).items():
        write_file(Path(folder) / Path(path).name, text)
    return Path(folder) / Path(tracking.tracking_path(history)).name


def _parts(store: Store) -> Iterator[_Part]:
    def page(path: str, make: Callable[[], Page], stamp: str | None = None) -> _Part:
        return _Part(path, stamp, lambda: {path: render(make(), path)})

    units = store.units.frame(voided=True)
    yield _Part("assets", "-", lambda: {f"assets/{name}": asset(name) for name in ASSETS})
    for serial, stamp in zip(units["serial"], units["stamp"], strict=True):
        make = partial(_unit_files, store, serial)
        yield _Part(path_to("units", serial), stamp, make, partial(make, despite_damage=True))
    stamps = units.groupby("build")["stamp"].sum()
    for made in map(store.builds.get, store.builds.frame()["build"]):
        stamp = digest(stamps[made.name]) if made.name in stamps else None
        yield page(path_to("builds", made.name), partial(build.build_page, store, made), stamp)
    revisions = store.designs.revisions()
    for revision in revisions:
        name = revision.design, revision.number
        yield page(path_to("designs", *name), partial(design.revision_page, store, revision))
        yield _Part(str(revision), None, partial(_revision_files, store, *name))
    for title in dict.fromkeys(revision.design for revision in revisions):
        yield page(path_to("designs", title), partial(design.design_page, store, title))
    for id in store.calibrations.frame(voided=True)["id"].tolist():
        yield page(
            path_to("calibrations", id),
            partial(calibration.calibration_page, store, store.calibrations.get(id)),
        )
    everything = digest("".join(units["stamp"]))
    yield _Part("tracking.html", everything, partial(_all_tracking_files, store))
    yield page("units.html", partial(lab.units_page, units))
    yield page("overlay.html", partial(lab.overlay_page, store, units))
    yield page("index.html", partial(lab.front_page, store, units))


def _unit_files(store: Store, serial: str, despite_damage: bool = False) -> dict[str, str]:
    record, files = store.units.record(serial, despite_damage=despite_damage), {}
    page, data, curves = (path_to("units", serial, suffix=suffix) for suffix in (".html", ".s2p", ".js"))
    if record.response:
        files[curves] = lab.curve_script(curves, record.response.network, record.unit.build.revision.spec)
        files[data] = _touchstone(record)
    return files | {page: render(unit.unit_page(store, record, Path(data).name if files else ""), page)}


def _revision_files(store: Store, name: str, number: int) -> dict[str, str]:
    revision = store.designs.get(name, number)
    network = store.designs.simulation(revision).network
    text, data, curves = (path_to("designs", name, number, suffix) for suffix in (".toml", ".s2p", ".js"))
    return {
        text: revision.text,
        data: touchstone_text(network),
        curves: lab.curve_script(curves, network, revision.spec),
    }


def _all_tracking_files(store: Store) -> Files:
    histories = track(store)
    files = {
        path: text for history in histories for path, text in _tracking_files(history, alone=False).items()
    }
    return files | {"tracking.html": render(tracking.tracking_index(histories), "tracking.html")}


def _tracking_files(history: History, alone: bool) -> Files:
    path = partial(tracking.tracking_path, history)
    units, summary = history.by_unit(), history.summary()
    return {
        # The mark makes Excel read the file as UTF-8.
        path(".units.csv"): "\ufeff" + csv_text(units),
        path(".summary.csv"): "\ufeff" + csv_text(summary),
        path(".xlsx"): workbook_of({"Units": units, "Summary": summary}),
        path(): render(tracking.tracking_page(history), None if alone else path()),
    }


def _touchstone(record: UnitRecord) -> str:
    if not record.response:
        return ""
    network = record.response.network.copy()
    remarks = [
        f"Unit {record.unit.serial}",
        *_marks(record),
        *[SIMULATED] * record.simulated,
        *(network.comments or "").splitlines(),
    ]
    network.comments = "\n".join(dict.fromkeys(remarks))
    return touchstone_text(network)


def _marks(record: UnitRecord) -> list[str]:
    """What must travel with a unit's response: that it is void, its condition, and a failure in another."""
    marks, shown = ["VOID"] * bool(record.unit.void), record.tested[:1]
    others = [each for each in record.conditions if each.decides and each.condition not in shown]
    if others or shown != [Condition()]:
        marks += map(str, shown)
    failing = (each.condition for each in others if each.assessment.verdict == Verdict.FAIL)
    marks += (f"FAILS at {told_from(each, shown)}" for each in failing)
    return [mark.replace("°", "") for mark in marks]


@cache
def _edition() -> str:
    """Changes when wglab or the look of its pages does, so that every page is made again."""
    folders = (resources.files("reports") / name for name in ("templates", "assets"))
    texts = sorted(file.read_text(encoding="utf-8") for folder in folders for file in folder.iterdir())
    return digest("".join([metadata.version("wglab"), metadata.version("plotly"), *texts]))
