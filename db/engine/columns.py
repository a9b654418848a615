"""Column types that give the same values back on every engine."""

import json
import re
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json

from design.errors import InputError, StoreError

MAX_TEXT = 2_000_000
# PostgreSQL cannot hold a NUL, and no engine can hold half of a surrogate pair.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class Text(sa.TypeDecorator[str]):
    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        if value and (found := _UNSTORABLE.search(value)):
            raise InputError(f"{value[:80]!r} holds {found[0]!r}, which is not text. Remove it.")
        if value and len(value) > MAX_TEXT:
            raise InputError(f"{value[:40]!r}... is over the limit of {MAX_TEXT:,} characters. Shorten it.")
        return value


class Json(sa.TypeDecorator[Any]):
    """JSON as text, since the engines' own JSON types refuse NaN, which is how a metric is missing."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> str:
        return to_json(value)

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> Any:
        try:
            # Faster than json.loads, and it shares repeated keys, which counts across thousands of units.
            return None if value is None else from_json(value)
        except ValueError:
            raise StoreError(f"The stored record {value!r:.60} is damaged. Restore a backup.") from None


class Utc(sa.TypeDecorator[datetime]):
    """A moment, kept as UTC whatever the zone of the client or the server."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is not None and value.utcoffset() is None:
            raise InputError(f"The time {value} has no zone. Give it one, such as datetime.UTC.")
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


def to_json(value: Any) -> str:
    text = json.dumps(value, separators=(",", ":"), default=_plain)
    try:
        from_json(text)
    except ValueError as error:
        raise InputError(f"{text:.80} cannot be stored ({error}). Give plain numbers and text.") from None
    return text


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(f"{value!r:.80} cannot be stored. Give numbers, text, lists and dicts.")
