"""The linked static site, and one unit as a single file. Neither needs a server or a network."""

import base64
import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib import metadata, resources
from pathlib import Path
from typing import NamedTuple

from db import Store, UnitRecord, csv_text
from design.common import Progress, silent
from design.common.marks import SIMULATED
from design.errors import InputError
from design.files.text import PathLike, write_file
from design.files.touchstone import touchstone_text
from reports.charts.paper import save_charts
from reports.pages import build, calibration, design, lab, tracking, unit
from reports.pages.page import Page, asset, path_to, render
from reports.tracking.gathering import track
from reports.tracking.history import History

ASSETS = ("site.css", "site.js", "overlay.js", "plotly.min.js")
_MANIFEST = ".wglab-site.json"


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
    make: Callable[[], dict[str, str]]


def write_site(store: Store, folder: PathLike, progress: Progress = silent) -> Site:
    """Bring the lab's static site up to date: write what has changed, and remove what no longer holds.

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
    before = _read_manifest(root)
    after, parts, written = dict(before), list(_parts(store)), 0
    try:
        for number, part in enumerate(parts):
            progress(f"Writing {part.name}", number / len(parts))
            stamp, hashes = before.get(part.name, (None, {}))
            wanted = part.stamp and f"{_edition()} {part.stamp}"
            if not wanted or stamp != wanted or not all((root / path).is_file() for path in hashes):
                old, hashes = hashes, {}
                for path, text in part.make().items():
                    hashes[path] = _digest(text)
                    if hashes[path] != old.get(path) or not (root / path).is_file():
                        write_file(root / path, text)
                        written += 1
                _remove(root, {path: old[path] for path in old.keys() - hashes.keys()})
            after[part.name] = wanted, hashes
        for name in before.keys() - {part.name for part in parts}:
            _remove(root, after.pop(name)[1])
    finally:
        # After Ctrl-C too, so that the next run goes on from here.
        if after != before:
            write_file(root / _MANIFEST, json.dumps(after))
    return Site(root / "index.html", written, sum(len(hashes) for _, hashes in after.values()) - written)


def write_unit(store: Store, serial: str, path: PathLike) -> None:
    """One unit as a single HTML file to send, with its Touchstone data inside. It prints as a certificate.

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
    save_charts(page.context["charts"], page.title + f" ({SIMULATED})" * record.simulated, path)


def write_tracking(history: History, folder: PathLike) -> Path:
    """A history's page as a file that stands alone, with its two CSV files beside it.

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
        yield _Part(path_to("units", serial), stamp, partial(_unit_files, store, serial))
    stamps = units.groupby("build")["stamp"].sum()
    for made in map(store.builds.get, store.builds.frame()["build"]):
        stamp = _digest(stamps[made.name]) if made.name in stamps else None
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
    everything = _digest("".join(units["stamp"]))
    yield _Part("tracking", everything, partial(_all_tracking_files, store))
    yield page("units.html", partial(lab.units_page, units))
    yield page("overlay.html", partial(lab.overlay_page, store, units))
    yield page("index.html", partial(lab.front_page, store, units))


def _unit_files(store: Store, serial: str) -> dict[str, str]:
    record, files = store.units.record(serial), {}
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


def _all_tracking_files(store: Store) -> dict[str, str]:
    histories = track(store)
    files = {
        path: text for history in histories for path, text in _tracking_files(history, alone=False).items()
    }
    return files | {"tracking.html": render(tracking.tracking_index(histories), "tracking.html")}


def _tracking_files(history: History, alone: bool) -> dict[str, str]:
    path = tracking.tracking_path(history)
    tables = {".units.csv": history.by_unit(), ".summary.csv": history.summary()}
    # The mark makes Excel read the file as UTF-8.
    files = {
        tracking.tracking_path(history, suffix): "\ufeff" + csv_text(table)
        for suffix, table in tables.items()
    }
    return files | {path: render(tracking.tracking_page(history), None if alone else path)}


def _touchstone(record: UnitRecord) -> str:
    if not record.response:
        return ""
    network = record.response.network.copy()
    remarks = [
        f"Unit {record.unit.serial}",
        *[SIMULATED] * record.simulated,
        *(network.comments or "").splitlines(),
    ]
    network.comments = "\n".join(dict.fromkeys(remarks))
    return touchstone_text(network)


def _read_manifest(root: Path) -> dict[str, tuple[str | None, dict[str, str]]]:
    """Each part's stamp, and the hash of each of its files. A damaged manifest only costs a full rewrite."""
    if not (root / _MANIFEST).exists() and (root / "index.html").exists():
        raise InputError(f"{root}: holds an index.html that wglab did not write. Choose another folder.")
    with suppress(OSError, ValueError, TypeError, AttributeError):
        stored = json.loads((root / _MANIFEST).read_bytes())
        return {name: (stamp, dict(hashes)) for name, (stamp, hashes) in stored.items()}
    return {}


def _remove(root: Path, hashes: dict[str, str]) -> None:
    """Only files within the site that are still as we wrote them."""
    for path, digest in hashes.items():
        with suppress(OSError, ValueError):
            file = (root / path).resolve()
            if file.is_relative_to(root.resolve()) and _digest(file.read_bytes().decode()) == digest:
                file.unlink()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _edition() -> str:
    """Changes when wglab or the look of its pages does, so that every page is made again."""
    folders = (resources.files("reports") / name for name in ("templates", "assets"))
    texts = sorted(file.read_text(encoding="utf-8") for folder in folders for file in folder.iterdir())
    return _digest("".join([metadata.version("wglab"), metadata.version("plotly"), *texts]))
