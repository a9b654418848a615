"""Where a store is: a SQLite file or a PostgreSQL database. Its password is never shown."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import sqlalchemy as sa

from design.errors import InputError
from design.files.text import PathLike

_FORMS = "Give a file, sqlite:///FILE or postgresql://USER@HOST/DATABASE."


@dataclass(frozen=True)
class Address:
    url: sa.URL = field(repr=False)

    @classmethod
    def of(cls, location: PathLike) -> "Address":
        """From a URL, or from the path of a SQLite file."""
        text = os.fspath(location)
        # A mistyped URL must not pass for a file's name: messages would then show its password.
        if not (isinstance(location, str) and re.search(r"^\s*\w[\w+]+:|:[^/\\]*@|password\s*=", text)):
            return cls._of_file(text)
        try:
            url = sa.make_url(text.strip())
        except (sa.exc.ArgumentError, ValueError):
            raise InputError(f"The store's address is not a URL. {_FORMS}") from None
        if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
            return cls._of_file(str(url.database))
        if url.get_backend_name() not in ("postgresql", "postgres"):
            raise InputError(f"This {url.get_backend_name()} address cannot hold a store. {_FORMS}")
        if text.count("@") > 1 or "@" in (url.database or ""):
            raise InputError("The store's URL has a stray @. In a user or a password, write @ as %40.")
        return cls(url.set(drivername="postgresql+psycopg"))

    @classmethod
    def _of_file(cls, path: str) -> "Address":
        return cls(sa.URL.create("sqlite", database=str(Path(path).expanduser().absolute())))

    @property
    def file(self) -> Path | None:
        return Path(str(self.url.database)) if self.url.drivername == "sqlite" else None

    def __str__(self) -> str:
        url = self.url
        return str(
            self.file or sa.URL.create("postgresql", url.username, None, url.host, url.port, url.database)
        )

    def redacted(self, message: str) -> str:
        """A driver's message without the password, should the driver have quoted it."""
        for secret in (self.url.password, *self.url.normalized_query.get("password", ())):
            if secret:
                message = message.replace(str(secret), "***")
        return message
