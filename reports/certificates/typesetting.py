"""A document as a PDF, by Typst. Users' text reaches it only as JSON, so none of it can be markup.

It reads nothing but a folder of its own and matplotlib's fonts, so every PC gives the same pages.
"""

import hashlib
import json
import tempfile
import unicodedata
from dataclasses import asdict
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from db.records.certificates import Issue
from design.errors import InputError, warn
from reports.certificates.document import LONGEST_NAME, Document, abridged, day
from reports.certificates.letterhead import SAVE_AGAIN, Letterhead, Logo

_NAMED = 10
# They show nothing, and change nothing that is shown: soft hyphen, zero-width spaces and joiners.
_IDLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u2060\ufeff"))


class Proof:
    """A document that is ready to be set, and lacks only its number. `digest` changes with what it says."""

    def __init__(self, document: Document, letterhead: Letterhead) -> None:
        self._logo = logo = letterhead.logo
        if logo:
            _require_readable(logo)
        lab = asdict(letterhead) | {"logo": logo and f"logo.{logo.format}"}
        missing: set[str] = set()
        self._content = _legible(vars(document) | {"lab": lab}, missing)
        if missing:
            named = ", ".join(f"{each!r} ({_code(each)})" for each in sorted(missing)[:_NAMED])
            warn(
                f"The certificate's fonts cannot show {named}{', ...' * (len(missing) > _NAMED)}. Each is "
                "printed as its code. Give such a name in Latin, Greek or Cyrillic letters."
            )
        # The plots follow from the data, and may differ in a last digit from one PC to another.
        words = self._content | {"blocks": [b for b in self._content["blocks"] if b["kind"] != "figures"]}
        self.digest = hashlib.sha256(json.dumps(words).encode() + (logo.data if logo else b"")).hexdigest()

    def pdf(self, issue: Issue) -> bytes:
        issued = issue._asdict() | {"at": day(issue.at), "author": abridged(issue.author, LONGEST_NAME)}
        content = json.dumps(self._content | {"issue": _legible(issued, set())})
        template = (resources.files(__package__) / "certificate.typ").read_bytes()
        return _compile(template, self._logo, content)


def _compile(template: bytes, logo: Logo | None, content: str = "") -> bytes:
    import typst

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "main.typ").write_bytes(template)
        (folder / "content.json").write_bytes(content.encode())
        if logo:
            (folder / f"logo.{logo.format}").write_bytes(logo.data)
        pdf = typst.compile(
            str(folder / "main.typ"), root=name, font_paths=[str(_fonts())], ignore_system_fonts=True
        )
    assert isinstance(pdf, bytes)
    return pdf


def _require_readable(logo: Logo) -> None:
    try:
        _compile(f'#image("logo.{logo.format}", width: 1cm, height: 1cm)'.encode(), logo)
    except RuntimeError as error:
        raise InputError(f"{logo.path}: cannot be read as a logo ({error!s:.200}). {SAVE_AGAIN}") from None


def _fonts() -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf")


@cache
def _showable() -> frozenset[str]:
    """What DejaVu Sans has in both weights, less the marks that would turn the text after them round."""
    from matplotlib.ft2font import FT2Font

    regular, bold = (FT2Font(str(_fonts() / f"DejaVuSans{end}.ttf")).get_charmap() for end in ("", "-Bold"))
    found = map(chr, regular.keys() & bold.keys())
    return frozenset(each for each in found if not unicodedata.category(each).startswith("C"))


def _legible(value: Any, missing: set[str]) -> Any:
    """With each character that cannot be shown spelt out, so that two names still differ."""
    if isinstance(value, dict):
        return {key: item if key == "svg" else _legible(item, missing) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_legible(item, missing) for item in value]
    if not isinstance(value, str):
        return value
    text = " ".join(unicodedata.normalize("NFC", value.translate(_IDLE)).split())
    missing |= (lacking := set(text) - _showable())
    return text.translate({ord(each): f"[{_code(each)}]" for each in lacking})


def _code(character: str) -> str:
    return f"U+{ord(character):04X}"
