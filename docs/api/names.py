"""For MkDocs: ``<!-- names: design -->`` becomes the reference of each name in that module's `__all__`."""

import importlib
import inspect
import re
from itertools import groupby

import griffe


def on_page_markdown(markdown, **_):
    return re.sub(r"<!-- names: ([\w.]+) -->", lambda marker: reference(marker[1]), markdown)


def reference(path):
    module = importlib.import_module(path)
    names = sorted(module.__all__, key=str.casefold)
    return "\n\n".join(entry(f"{path}.{name}", getattr(module, name)) for name in names)


def entry(path, thing):
    name = path.rpartition(".")[2]
    if inspect.ismodule(thing):
        return f"### `{path}`\n\nThe names of `{thing.__name__}`."
    if not (inspect.isclass(thing) or inspect.isfunction(thing)):
        return f"### `{path}`\n\n`{thing}`"
    if thing.__name__ != name:
        return f"### `{path}`\n\nAnother name for `{thing.__name__}`."
    return f"::: {path}\n    options: {{toc_label: {name}}}"


class SharedEntries(griffe.Extension):
    """Keeps an entry for several parameters as one. Types and defaults are left to the signature."""

    def on_object(self, *, obj, **_):
        for section in obj.docstring.parsed if obj.docstring else ():
            if section.kind.value in ("parameters", "attributes"):
                kind = type(section.value[0])
                section.value = [
                    kind(", ".join(each.name for each in alike), description=text)
                    for text, alike in groupby(section.value, key=lambda each: each.description)
                ]
