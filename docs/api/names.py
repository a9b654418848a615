"""A MkDocs hook: ``<!-- names: design -->`` becomes the reference of each name in that `__all__`."""

import importlib
import inspect
import json
import re


def on_page_markdown(markdown, **_):
    return re.sub(r"<!-- names: ([\w.]+) -->", lambda marker: reference(marker[1]), markdown)


def reference(path):
    module, entries = importlib.import_module(path), []
    for name in sorted(module.__all__, key=str.casefold):
        thing = getattr(module, name)
        if not (inspect.isclass(thing) or inspect.isfunction(thing)):
            entries.append(f"### `{path}.{name}`\n\n`{thing}`")
        elif thing.__name__ != name:
            entries.append(f"### `{path}.{name}`\n\nAnother name for `{thing.__name__}`.")
        else:
            # What another package lends is shown here too, but links lead to its home.
            is_lent = thing.__module__.partition(".")[0] != path.partition(".")[0]
            options = {"heading": f"{path}.{name}", "toc_label": name, "skip_local_inventory": is_lent}
            entries.append(f"::: {thing.__module__}.{name}\n    options: {json.dumps(options)}")
    return "\n\n".join(entries)
