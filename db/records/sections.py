"""What the store's sections, such as `store.units`, have in common."""

import math
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

from db.engine.database import Database


class Section:
    def __init__(self, database: Database) -> None:
        self._database = database


class ListedSection(Section):
    """One whose records can be listed, as a `frame` or as plain `rows`."""

    _query: Callable[..., sa.Select]

    def rows(self, *, limit: int | None = None, **filters: Any) -> list[dict[str, Any]]:
        """What `frame` holds, as a dict for each row with None for a gap. It loads no pandas.

        Parameters
        ----------
        limit
            Only this many of the latest.
        **filters
            Those of `frame`.

        Raises
        ------
        InputError
            If a filter names what is not on record.
        """
        rows = [row._asdict() for row in self._database.latest(self._query(**filters), limit)]
        metrics = [row.pop("metrics", {}) for row in rows]
        gaps = dict.fromkeys(key for each in metrics for key in each)
        known = ({key: value for key, value in each.items() if not math.isnan(value)} for each in metrics)
        return [row | gaps | each for row, each in zip(rows, known, strict=True)]
