"""For commands that work on a file alone, but know more if the design is in a store."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from db import Store
from db.records.types import Revision
from design.filter import Filter
from lab import folder


class Registered(NamedTuple):
    store: Store
    revision: Revision


@contextmanager
def registered(filter: Filter, db_url: str | None) -> Iterator[Registered | None]:
    """The revision that is exactly this filter, if the store at `db_url` or in the lab folder has it."""
    if not db_url and not folder.current().store_file.is_file():
        yield None
        return
    with folder.open_store(db_url) as store:
        revision = store.designs.find(filter)
        yield Registered(store, revision) if revision else None
