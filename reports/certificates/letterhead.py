"""Who issues the certificates, from the lab folder's lab.toml."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from design.errors import InputError, naming
from design.files.tables import Table, parse_toml, validate
from design.files.text import PathLike, read_bytes, read_text

MAX_LOGO_BYTES = 5_000_000
MAX_LOGO_PIXELS = 25_000_000
SAVE_AGAIN = "Save it again as PNG, JPEG or plain SVG."

_Line = Annotated[str, Field(max_length=200)]
_LINKED_IMAGE = re.compile(rb"""<(?:\w+:)?(?:image|feImage)\b[^<>]*?href\s*=\s*["'](?!data:|#)""")


class Logo(NamedTuple):
    path: Path
    format: str
    data: bytes


@dataclass(frozen=True)
class Letterhead:
    name: str = ""
    address: tuple[str, ...] = ()
    logo: Logo | None = None
    paper: str = "a4"


class _LabTable(Table):
    name: _Line = ""
    address: Annotated[
        tuple[_Line, ...],
        BeforeValidator(lambda typed: typed.strip().splitlines() if isinstance(typed, str) else typed),
        Field(max_length=8),
    ] = ()
    logo: str = ""
    paper: Annotated[Literal["a4", "letter"], BeforeValidator(lambda typed: str(typed).strip().lower())] = (
        "a4"
    )


def load_letterhead(path: PathLike) -> Letterhead:
    with naming(path):
        lab = validate(_LabTable, parse_toml(read_text(path)))
        return Letterhead(
            lab.name, lab.address, _logo(Path(path).parent / lab.logo) if lab.logo else None, lab.paper
        )


def _logo(path: Path) -> Logo:
    """Its kind is told from its content, whatever its name ends in."""
    data = read_bytes(path, MAX_LOGO_BYTES)
    if data.startswith(b"\x89PNG") and len(data) > 24:
        width, height = struct.unpack(">II", data[16:24])
        if width * height > MAX_LOGO_PIXELS:
            raise InputError(f"{path}: is {width} by {height} pixels. Save the logo at 2000 across, or less.")
        return Logo(path, "png", data)
    if data.startswith(b"\xff\xd8\xff"):
        return Logo(path, "jpg", data)
    if b"<svg" not in data:
        raise InputError(f"{path}: is no PNG, JPEG or SVG image. {SAVE_AGAIN}")
    if _LINKED_IMAGE.search(data):
        raise InputError(f"{path}: links to another image. Embed that in it, or save the logo as PNG.")
    return Logo(path, "svg", data)
