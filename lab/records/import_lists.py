"""Which files belong to which serial number: from a pattern in their names, or from a list."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from design.common.units import require_temperature
from design.errors import InputError, naming, warn
from design.files.sheets import Row, read_sheet
from design.files.text import PathLike
from lab.records.dates import Orders, date_orders, parse_date
from lab.records.unit_lists import NOTE_HEADINGS, SERIAL_HEADINGS, serial_of

_DATA_FILE = re.compile(r"\.(s\d+p|ts|cti|citi|csv|xlsx|xlsm)", re.I)
_WILDCARDS = {
    "{serial}": "(?P<serial>[^/]+?)",
    "{parameter}": r"(?P<parameter>s\d\d)",
    "*": "[^/]*",
    "?": "[^/]",
}
_MAX_STARS = 4
_LIST_COLUMNS: dict[str, Sequence[str]] = {
    "serial": SERIAL_HEADINGS,
    "file": ["file name", "filename", "path", "data file"],
    "date": ["measured", "measured at", "measured on", "date measured", "date time", "timestamp"],
    "operator": [],
    "temperature_c": ["temperature", "temp", "temp c", "temperature degc", "temp degc"],
    "note": NOTE_HEADINGS,
    "stage": [],
    "reason": ["retest reason"],
}


@dataclass(frozen=True)
class Entry:
    """One measurement to import.

    Parameters
    ----------
    serial
        The unit's serial number.
    files
        One file, or several to join.
    measured_at
        With its time zone; now by default.
    operator, temperature_c, note
        For the record: who measured it, the temperature in °C, and a note.
    stage
        The stage of manufacture at which the unit was measured.
    reason
        Why the unit was measured again, if this is a retest.

    Raises
    ------
    InputError
        If the temperature is below absolute zero, or 1000 °C or more.
    """

    serial: str
    files: tuple[Path, ...]
    measured_at: datetime | None = None
    operator: str = ""
    temperature_c: float | None = None
    note: str = ""
    stage: str = ""
    reason: str = ""

    def __post_init__(self) -> None:
        require_temperature(self.temperature_c)
        files = [self.files] if isinstance(self.files, str | Path) else self.files
        object.__setattr__(self, "files", tuple(map(Path, files)))

    def __str__(self) -> str:
        return " + ".join(map(str, self.files))


def entries_in_folder(folder: PathLike, pattern: str | None = None) -> list[Entry]:
    """The data files of a folder, each with the serial number in its name, in the order of their names.

    Parameters
    ----------
    folder
        Where to look.
    pattern
        Such as `run*/SN{serial}_*.s2p`, in any letter case. Files that differ only in `{parameter}` (S11,
        S21...) are joined. By default a file's whole name is its serial number.

    Raises
    ------
    InputError
        If the pattern cannot be used, or nothing matches it.
    """
    root = Path(folder)
    if not root.is_dir():
        raise InputError(f"{folder}: is not a folder. Check the path.")
    typed = (pattern or "{serial}").replace("\\", "/")
    matcher = _compile(typed)
    paths = [path for path in root.glob("*/" * typed.count("/") + "*") if path.is_file()]
    groups: dict[str, tuple[str, list[Path]]] = {}
    skipped = []
    for path in sorted(paths, key=_natural_order):
        name, is_data = path.relative_to(root).as_posix(), _DATA_FILE.fullmatch(path.suffix)
        if path.name.startswith((".", "~$")):
            continue
        # A pattern may leave out the extension of a data file, and then never takes it into the serial.
        match = matcher.fullmatch(name.removesuffix(path.suffix)) if is_data else None
        if match := match or (matcher.fullmatch(name) if "." in typed else None):
            start, end = match.span("parameter") if "parameter" in matcher.groupindex else (0, 0)
            groups.setdefault(name[:start] + name[end:], (match["serial"], []))[1].append(path)
        elif is_data:
            skipped.append(name)
    if not groups:
        example = f" It holds, for one, {skipped[0]!r}." if skipped else ""
        raise InputError(
            f"{folder}: no data file matches {typed!r}.{example} Check the folder and --pattern."
        )
    if skipped:
        warn(f"{folder}: left out {len(skipped)} that do not match {typed!r}, such as {skipped[0]!r}.")
    return [Entry(serial.strip(), tuple(files)) for serial, files in groups.values()]


def _compile(pattern: str) -> re.Pattern[str]:
    pieces = re.split(r"(\{[^{}]*\}|[*?])", pattern)
    unknown = [piece for piece in pieces[1::2] if piece not in _WILDCARDS]
    if (
        unknown
        or pieces.count("{serial}") != 1
        or pieces.count("{parameter}") > 1
        or pieces.count("*") > _MAX_STARS
    ):
        raise InputError(
            f"The pattern {pattern!r} cannot be used. It takes {{serial}} once, {{parameter}} at most once, "
            f"? and up to {_MAX_STARS} of *, as in 'SN{{serial}}_*.s2p'."
        )
    return re.compile("".join(_WILDCARDS.get(piece) or re.escape(piece) for piece in pieces), re.I)


def _natural_order(path: Path) -> list[str]:
    """Run 10 comes after run 9, and the later measurement is the one that counts."""
    return [
        piece.zfill(20) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", str(path).casefold())
    ]


def entries_in_list(path: PathLike, folder: PathLike | None = None) -> list[Entry]:
    """The measurements that a table lists.

    Parameters
    ----------
    path
        A CSV file or a workbook with the columns serial and file, and perhaps date, operator, temperature_c,
        note, stage and reason. Any other column draws a warning.
    folder
        Where its files are found from; by default the list's own.

    Raises
    ------
    InputError
        Naming the line, if a cell is missing or a date has two meanings.
    """
    root = Path(path).parent if folder is None else Path(folder)
    rows = read_sheet(path, _LIST_COLUMNS, required=["serial", "file"])
    orders = date_orders(row.date("date") for row in rows)
    return [_entry(row.named("serial", "file", "operator"), root, orders) for row in rows]


def _entry(row: Row, root: Path, orders: Orders) -> Entry:
    temperature = row.number("temperature_c") if row["temperature_c"] else None
    with naming(row.place):
        if not (row["serial"] and row["file"]):
            raise InputError("needs both a serial number and a file. Fill it in or remove it.")
        measured_at = parse_date(row["date"], orders) if row["date"] else None
        # Explorer's "Copy as path" puts quotes around it.
        file = root / row["file"].strip('"').replace("\\", "/")
        texts = {name: row[name] for name in ("operator", "note", "stage", "reason")}
        return Entry(serial_of(row), (file,), measured_at, temperature_c=temperature, **texts)
