"""What a file's name promises. Nothing but a workbook is ever written under a spreadsheet's name."""

from os import PathLike
from pathlib import Path

from design.errors import InputError

_UNWRITABLE = (
    *("xls", "xlsb", "xlsm", "xlt", "xltm", "xltx", "xla", "xlam", "xlw"),
    *("ods", "ots", "fods", "sxc", "numbers", "gnumeric", "gsheet", "et", "slk", "dif", "wk1", "qpw"),
)


def names_a_workbook(path: str | PathLike[str]) -> bool:
    """Whether a table is to be written as .xlsx. Any other spreadsheet's name is refused."""
    if (ending := _ending(path)) in _UNWRITABLE:
        raise InputError(f"{path}: wglab cannot write .{ending} files. End the name in .xlsx or .csv.")
    return ending == "xlsx"


def refuse_spreadsheet_name(path: str | PathLike[str]) -> None:
    """For an output that is not a table."""
    if (ending := _ending(path)) in ("xlsx", *_UNWRITABLE) and not Path(path).is_dir():
        raise InputError(
            f"{path}: .{ending} names a spreadsheet, and this output is not one. Give it another name."
        )


def _ending(path: str | PathLike[str]) -> str:
    # Windows drops the dots and spaces that end a name.
    _, dot, ending = Path(path).name.rstrip(". ").rpartition(".")
    return ending.lower() if dot else ""
