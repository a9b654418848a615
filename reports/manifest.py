"""Which files of a site are ours, and which still stand as we wrote them. The disk has the last word."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from design.errors import InputError
from design.files.text import write_file

_MANIFEST = ".wglab-site.json"
# Each file is noted here before it is written, so that a run that is killed leaves none unaccounted for.
_JOURNAL = ".wglab-site.journal"

Files = Mapping[str, str | bytes]


class _Entry(NamedTuple):
    """A part as it was last made: its files' digests, and their sizes and times on the disk."""

    stamp: str | None
    digests: dict[str, str]
    seen: str = ""


class Manifest:
    """A site is made of named parts, each of some files. A damaged manifest only costs a full rewrite."""

    def __init__(self, root: Path) -> None:
        self._root, self.written = root, 0
        if (root / "index.html").exists() and not any(
            (root / name).exists() for name in (_MANIFEST, _JOURNAL)
        ):
            raise InputError(f"{root}: holds an index.html that wglab did not write. Choose another folder.")
        self._parts: dict[str, _Entry] = {}
        with suppress(OSError, ValueError, TypeError, AttributeError):
            stored = json.loads((root / _MANIFEST).read_bytes())
            self._parts = {
                name: _Entry(stamp, dict(digests), *seen) for name, (stamp, digests, *seen) in stored.items()
            }
        self._saved = dict(self._parts)
        self._begun: dict[str, list[tuple[str, str]]] = defaultdict(list)
        with suppress(OSError):
            for line in (root / _JOURNAL).read_bytes().splitlines():
                with suppress(ValueError, TypeError):
                    name, path, written = json.loads(line)
                    self._begun[name].append((path, written))

    @property
    def files(self) -> int:
        return sum(len(entry.digests) for entry in self._parts.values())

    def holds(self, name: str, stamp: str | None) -> bool:
        """Whether a part was made with this stamp, and nothing has touched its files since."""
        entry = self._parts.get(name)
        if not (stamp and entry) or name in self._begun:
            return False
        return (entry.stamp, entry.seen) == (stamp, self._seen(entry.digests))

    def write(self, name: str, stamp: str | None, files: Files) -> None:
        """Leave on the disk these files of a part, and no others of it."""
        digests = {path: digest(text) for path, text in files.items()}
        for path, text in files.items():
            if self._on_disk(path) != digests[path]:
                self._note(name, path, digests[path])
                write_file(self._root / path, text, flush=False)
                self.written += 1
        self._remove(name, keep=digests)
        self._parts[name] = _Entry(stamp, digests, self._seen(digests))

    def keep_only(self, names: Iterable[str]) -> None:
        wanted = set(names)
        kept = {path for name in wanted for path in self._parts[name].digests}
        for name in (self._parts.keys() | self._begun.keys()) - wanted:
            self._remove(name, keep=kept)
            self._parts.pop(name, None)

    def save(self) -> None:
        if self._parts != self._saved:
            write_file(self._root / _MANIFEST, json.dumps(self._parts), flush=False)
        if not self._begun:
            with suppress(OSError):
                (self._root / _JOURNAL).unlink()

    def _note(self, name: str, path: str, written: str) -> None:
        self._begun[name].append((path, written))
        # If this cannot be written, nor can the page, and that error says why.
        with suppress(OSError):
            self._root.mkdir(parents=True, exist_ok=True)
            with (self._root / _JOURNAL).open("a", encoding="ascii") as journal:
                journal.write(f"\n{json.dumps([name, path, written])}")

    def _remove(self, name: str, keep: Container[str]) -> None:
        """Only files within the site that are still as we wrote them."""
        before = self._parts[name].digests.items() if name in self._parts else ()
        for path, written in (*before, *self._begun.pop(name, ())):
            with suppress(OSError, ValueError, TypeError):
                file = (self._root / path).resolve()
                if (
                    path not in keep
                    and file.is_relative_to(self._root.resolve())
                    and self._on_disk(path) == written
                ):
                    file.unlink()

    def _on_disk(self, path: str) -> str | None:
        with suppress(OSError, ValueError):
            return digest((self._root / path).read_bytes())
        return None

    def _seen(self, paths: Iterable[str]) -> str:
        try:
            stats = [(self._root / path).stat() for path in paths]
        except (OSError, ValueError):
            return "missing"
        return digest(str([(stat.st_size, stat.st_mtime_ns) for stat in stats]))


def digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()[:16]
