"""Text files as people save them, and writing that never leaves half a file."""

import codecs
import locale
import os
import re
import secrets
from pathlib import Path

from design.errors import InputError, warn

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE = 1_000_000
_NOT_PLAIN = re.compile(r"[^\x00-\x7f\u00a0°µ]")


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1) if os.fstat(file.fileno()).st_size <= max_bytes else None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({_reason(error)}). Check the path.") from None
    if data is None or len(data) > max_bytes:
        raise InputError(
            f"{path}: is over the limit of {max_bytes / 1e6:g} MB. Check that it is the right file."
        )
    return data


def decode(data: bytes, source: str) -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16 or UTF-32 with or without a mark, or a code page."""
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{source}: is a workbook or an archive, not text. Save it as CSV, or unpack it.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if not encoding and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else _from_code_page(data, source)
    if "\0" in text:
        raise InputError(f"{source}: is not a text file, or is damaged. Save it again as plain text.")
    # Ctrl-Z ends a file from DOS.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _from_code_page(data: bytes, source: str) -> str:
    """No file names its code page. Notepad and Excel use the machine's own, so that is the guess."""
    code_page = locale.getencoding() if os.name == "nt" else "cp1252"
    text = data.decode(code_page, errors="replace")
    outside_comments = (re.split("[!#]", line, maxsplit=1)[0] for line in text[:_SAMPLE].splitlines())
    if "\0" not in text and (doubtful := next(filter(_NOT_PLAIN.search, outside_comments), None)):
        warn(
            f"{source}: is not UTF-8, and was read as {code_page}. If {doubtful.strip()[:60]!r} looks wrong, "
            "save the file as UTF-8."
        )
    return text


def read_text(path: PathLike, max_bytes: int = 2_000_000) -> str:
    return decode(read_bytes(path, max_bytes), str(path))


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, making its folder if need be. Text is written as UTF-8."""
    target = Path(path)
    draft = target.parent / f".wglab-{secrets.token_hex(6)}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be written ({_reason(error)}). Close it if it is open, or choose another path."
        ) from None


def refuse_to_overwrite(out: PathLike | None, *inputs: PathLike | None) -> None:
    """Call it before the work: an output must not be a file that is read, under any of its names."""
    if out and any(_is_same_file(out, source) for source in inputs if source):
        raise InputError(f"{out}: is a file being read, and would be lost. Give the output another name.")


def _is_same_file(first: PathLike, second: PathLike) -> bool:
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return False


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
