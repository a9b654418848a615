"""Text files as people save them, and writing that never leaves half a file."""

import codecs
import errno
import locale
import os
import re
import secrets
from pathlib import Path

from design.errors import InputError, OutputError, warn
from design.files.workbooks.names import refuse_spreadsheet_name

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

_NO_SPACE = "Free some space on that disk, or write to another."
_DEVICE_FAULTS = {
    errno.ENOSPC: _NO_SPACE,
    errno.EDQUOT: _NO_SPACE,
    errno.EFBIG: "That disk, or this account, allows no file so large. Lift the limit, or write elsewhere.",
    errno.EIO: "Check that disk and its connection, or write to another.",
    errno.EPIPE: "The program that was reading it has stopped.",
}
# A full disk and two kinds of quota, which Python reports as EINVAL.
_NO_SPACE_ON_WINDOWS = (39, 1295, 1816)
_NO_FLUSH = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EROFS, errno.EBADF)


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
        raise InputError(
            f"{source}: is a workbook or an archive, not text. Give a text file, such as TOML or CSV."
        )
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


def write_file(path: PathLike, content: str | bytes, *, flush: bool = True) -> None:
    """Replace a file in one step, making its folder if need be. Text is written as UTF-8.

    It is on the disk when this returns. Only what can be made again at will should go without the `flush`.
    """
    if isinstance(content, str):
        refuse_spreadsheet_name(path)
    target = Path(path)
    draft = target.parent / f".wglab-{secrets.token_hex(6)}"
    try:
        data = content.encode() if isinstance(content, str) else content
        if target.is_char_device() or target.is_fifo():  # Such as /dev/null, which must not be replaced.
            target.write_bytes(data)
            return
        make_folder(target.parent)
        try:
            draft.write_bytes(data)
            (move_into_place if flush else Path.replace)(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise _write_error(path, error) from None


def make_folder(folder: Path) -> None:
    """With any that are missing above it. A name is on the disk once the folder that holds it is flushed."""
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for each in missing:
        _flush(each.parent)


def move_into_place(draft: Path, target: Path) -> None:
    """Rename a finished file or folder, so that no power cut can lose it or leave a part under that name."""
    for path in (*draft.rglob("*"), draft):
        _flush(path)
    draft.replace(target)
    _flush(target.parent)


def _flush(path: Path) -> None:
    is_folder = path.is_dir()
    try:
        # Windows flushes only a file that is open for writing, and opens no folder.
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if not (error.errno in _NO_FLUSH or (is_folder and isinstance(error, PermissionError))):
            raise


def _write_error(name: object, error: OSError | ValueError) -> InputError:
    """The error for output that was not written, with the advice that fits its cause."""
    failure = f"{name}: cannot be written ({_reason(error)})."
    if remedy := device_remedy(error):
        return OutputError(f"{failure} {remedy}")
    if isinstance(error, UnicodeEncodeError):
        remedy = f"Take {error.object[error.start]!r}, which is not text, out of the name that holds it."
    elif isinstance(error, PermissionError):  # Which is all that Windows says of a file that is open.
        remedy = "Close it if it is open, check that you may write there, or choose another path."
    else:
        remedy = "Choose another path."
    return InputError(f"{failure} {remedy}")


def device_remedy(error: Exception) -> str | None:
    """What to do if the fault lies with a disk or a pipe."""
    if getattr(error, "winerror", None) in _NO_SPACE_ON_WINDOWS:
        return _NO_SPACE
    return _DEVICE_FAULTS.get(getattr(error, "errno", 0))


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
