"""Serial numbers and other names that users choose."""

import hashlib
import re
import unicodedata

import sqlalchemy as sa

from db.engine.database import Database
from design.errors import InputError, suggestion

MAX_NAME = 200

_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,47}")
_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d|index", re.IGNORECASE)


def name_key(name: str) -> str:
    """What two spellings of one name share: letter case, spaces and invisible marks do not count.

    Parameters
    ----------
    name
        A serial number, or the name of a design, a build or a shop.
    """
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in folded if not c.isspace() and unicodedata.category(c) != "Cf")


def checked_name(name: str, what: str) -> str:
    name = name.strip()
    if not name_key(name):
        raise InputError(f"The {what} is empty. Give one.")
    if len(name) > MAX_NAME:
        raise InputError(f"The {what} {name[:40]!r}... is over {MAX_NAME} characters long. Shorten it.")
    if any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name):
        raise InputError(f"The {what} {name!r} holds a line break or a control character. Remove it.")
    return name


def safe_file_name(name: str) -> str:
    """A file's stem that is safe on any system and in a link, and differs for every registered name.

    A plain name such as ``SN-007`` stays as it is. Any other keeps its plain characters and gains a hash.

    Parameters
    ----------
    name
        Any text, such as a serial number.
    """
    if _PLAIN.fullmatch(name) and not _RESERVED.fullmatch(name):
        return name
    readable = "-".join(re.findall(r"[A-Za-z0-9]+", name))[:32] or "x"
    return f"{readable}~{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:12]}"


def unknown(database: Database, what: str, typed: str, names: sa.Column[str]) -> InputError:
    """The error for a name that is not registered, with the nearest that is."""
    known = [row[0] for row in database.rows(sa.select(names).order_by(names.table.c.id.desc()).limit(2000))]
    hint = suggestion(typed[:MAX_NAME], known)
    hint = f" {hint}" if hint.startswith("Did") or 0 < len(known) <= 8 else ""
    command = "units" if what == "unit" else what
    return InputError(
        f"No {what} {typed[:MAX_NAME]!r} is registered.{hint} To add one: `wglab register {command}`."
    )
