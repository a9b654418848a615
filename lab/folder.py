"""The lab folder: a store, a bench file and the reports, found from anywhere within it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import design
import instruments
from db import Revision, Store
from db.engine.address import Address
from design.errors import InputError
from design.files.text import PathLike, write_file

_PACKAGE = Path(__file__).parent


@dataclass(frozen=True)
class LabFolder:
    root: Path

    @property
    def store_file(self) -> Path:
        return self.root / "wglab.db"

    @property
    def bench_file(self) -> Path:
        return self.root / "bench.toml"

    @property
    def lab_file(self) -> Path:
        return self.root / "lab.toml"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def unsaved(self) -> Path:
        return self.root / "unsaved"


def find(start: PathLike = ".") -> LabFolder | None:
    """The nearest folder, from `start` upward, that holds a store; failing that, a bench file."""
    here = Path(start).resolve()
    folders = [LabFolder(root) for root in (here, *here.parents)]
    with_store = [lab for lab in folders if lab.store_file.is_file()]
    return next(iter(with_store or [lab for lab in folders if lab.bench_file.is_file()]), None)


def current(db_url: str | None = None) -> LabFolder:
    """Where the bench file and the reports are: the folder that `db_url` names, the nearest, or this one."""
    return _named(db_url) or find() or LabFolder(Path.cwd())


def init(root: PathLike, *, examples: bool = False) -> tuple[LabFolder, list[Path]]:
    """Start a lab folder: an empty store, a spec, a letterhead, and a bench file for the simulator.

    Parameters
    ----------
    root
        The folder. A file that is there already is left as it is.
    examples
        Also copy the example specs and designs.

    Returns
    -------
    tuple
        The folder, with its `root`, `store_file`, `bench_file` and `reports`; and the files that were
        written.

    Raises
    ------
    InputError
        If `root` is a file, or cannot be written.
    """
    if Path(root).is_file():
        raise InputError(f"{root}: is a file. Name a folder.")
    lab = LabFolder(Path(root).resolve())
    Store.open(lab.store_file, create=True).close()
    starters = ("spec.toml", "bench.toml", "lab.toml")
    files = {name: (_PACKAGE / "starter" / name).read_bytes() for name in starters}
    if examples:
        # Inside the package when it is installed, and beside it in a checkout.
        source = next(path for path in (_PACKAGE / "examples", _PACKAGE.parent / "examples") if path.is_dir())
        files |= {
            f"examples/{path.relative_to(source)}": path.read_bytes() for path in source.rglob("*.toml")
        }
    missing = {lab.root / name: content for name, content in files.items() if not (lab.root / name).exists()}
    for path, content in missing.items():
        write_file(path, content)
    return lab, list(missing)


def open_store(db_url: str | None = None, *, create: bool = False) -> Store:
    """The lab's store. Close it when done, or use it in a `with` block.

    Parameters
    ----------
    db_url
        A lab folder, a SQLite file or a URL; by default the lab folder that this one is in.
    create
        Make the store if it is missing, but only at `db_url` or in a lab folder.

    Raises
    ------
    InputError
        If there is no store there.
    StoreError
        If it cannot be read, or a newer wglab wrote it.
    """
    lab = _named(db_url) if db_url else find()
    if location := lab.store_file if lab else db_url:
        return Store.open(location, create=create)
    raise InputError(
        f"{Path.cwd()} is not in a lab folder. Change to one, start one with `wglab init`, or give --db."
    )


def find_bench(path: PathLike | None = None, db_url: str | None = None) -> "instruments.Bench":
    """The lab folder's bench file, read.

    Parameters
    ----------
    path
        Another bench file.
    db_url
        Names the lab folder, as for `open_store`.

    Raises
    ------
    InputError
        If the file is missing or wrong.
    """
    return instruments.load_bench(path or current(db_url).bench_file)


def folder_of(store: Store) -> LabFolder:
    """Where a store's reports go."""
    return current(str(store.file) if store.file else None)


def registered(filter: "design.Filter", db_url: str | None) -> Revision | None:
    """The revision that is exactly this filter, if there is a store and it has one."""
    if not db_url and not current().store_file.is_file():
        return None
    with open_store(db_url) as store:
        return store.designs.find(filter)


def _named(db_url: str | None) -> LabFolder | None:
    """The lab folder, if an address is one or is the store file of one."""
    file = Address.of(db_url).file if db_url else None
    with suppress(OSError):
        if file and file.is_dir():
            return LabFolder(file)
    return LabFolder(file.parent) if file and file == LabFolder(file.parent).store_file else None
