"""The bench's equipment as a calibration laboratory knows it: which item, and when it is next due."""

from datetime import date
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from design.files.tables import Table


def _day(typed: Any) -> date:
    """Nothing but ISO 8601, as 03/04/2026 is two different days."""
    try:
        return date.fromisoformat(typed.isoformat() if isinstance(typed, date) else typed.strip())
    except (ValueError, AttributeError):
        raise ValueError(f"{str(typed)[:40]!r} is not a day. Write it as YYYY-MM-DD.") from None


_Day = Annotated[date, BeforeValidator(_day)]
_Name = Annotated[str, Field(max_length=200)]


class Item(Table):
    """`certificate` is the number of the item's own, from its last calibration."""

    name: _Name = ""
    serial: _Name = ""
    certificate: _Name = ""
    calibrated: _Day | None = None
    due: _Day | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.calibrated and self.due and self.due < self.calibrated:
            raise ValueError(f"due = {self.due} is before calibrated = {self.calibrated}. Check both.")
        return self


class Equipment(Table):
    """The `[equipment]` table of a bench file."""

    analyser: Item | None = None
    kit: Item | None = None
    check_piece: Item | None = None
