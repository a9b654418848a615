"""What a certificate says, as plain text in blocks, apart from how it is set."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from design.assessment import Verdict

NOT_STATED = "not stated"
LONGEST_NAME, LONGEST_REMARK = 200, 1000

Tone = Literal["plain", "quiet", "good", "doubt", "bad"]
# Its "kind" names the function in certificate.typ that sets it.
Block = dict[str, Any]

_TONES: dict[Verdict, Tone] = {
    Verdict.PASS: "good",
    Verdict.MARGINAL: "doubt",
    Verdict.NOT_MEASURED: "doubt",
    Verdict.FAIL: "bad",
}


class Cell(NamedTuple):
    """A `note` is set small, below the text."""

    text: str
    tone: Tone = "plain"
    note: str = ""


@dataclass(frozen=True)
class Document:
    """Every page names the `subject`, and says if it is `simulated` or `internal`."""

    title: str
    subject: str
    blocks: list[Block]
    simulated: bool
    internal: bool


def verdict_cell(verdict: Verdict, simulated: bool, note: str = "") -> Cell:
    """What the simulator passes has not passed."""
    if simulated:
        return Cell(f"simulated {verdict}", "quiet" if verdict == Verdict.PASS else _TONES[verdict], note)
    return Cell(verdict.upper(), _TONES[verdict], note)


def stated(text: object, note: str = "") -> Cell:
    return Cell(str(text), note=note) if text else Cell(NOT_STATED, "quiet", note)


def heading(text: str, aside: str = "") -> Block:
    return {"kind": "title", "text": text, "aside": aside}


def paragraph(text: str, lead: str = "") -> Block:
    """`lead` runs in before it, in bold."""
    return {"kind": "paragraph", "text": text, "lead": lead}


def names(serials: Sequence[str]) -> Block:
    """A list that is broken only between them."""
    return {"kind": "names", "items": serials}


def facts(left: dict[str, Cell], right: dict[str, Cell]) -> Block:
    return {"kind": "facts", "sides": [list(left.items()), list(right.items())]}


def banner(headline: str, tone: Tone, lines: Iterable[str]) -> Block:
    return {"kind": "banner", "text": headline, "tone": tone, "lines": list(lines)}


def cautions(lines: Iterable[str]) -> Block:
    return {"kind": "cautions", "lines": list(lines)}


def table(columns: Sequence[tuple[str | Cell, float]], rows: Iterable[Sequence[str | Cell]]) -> Block:
    """Each column has a heading and a share of the width. A negative one is set to the right."""
    return {
        "kind": "table",
        "header": [_cell(name) for name, _ in columns],
        "widths": [width for _, width in columns],
        "rows": [[_cell(cell) for cell in row] for row in rows],
    }


def figures(drawings: Iterable[tuple[str, str]], title: str) -> Block:
    """Captions and SVG. The first takes the whole width, and the others go in pairs."""
    return {"kind": "figures", "text": title, "items": [{"text": name, "svg": svg} for name, svg in drawings]}


def signature() -> Block:
    return {"kind": "signature"}


def day(at: datetime) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%d}"


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def abridged(text: str, longest: int = LONGEST_REMARK) -> str:
    rest = len(text) - longest
    return f"{text[:longest]} [and {rest:,} more characters, on record]" if rest > 0 else text


def _cell(cell: str | Cell) -> Cell:
    return cell if isinstance(cell, Cell) else Cell(cell)
