"""The dimensions as a table for inspection, in millimetres."""

import csv
import io
from collections.abc import Iterator

from design.common import to_mm
from design.filter import Filter
from design.filter.layers import Layers
from design.filter.shop import drawing_tolerance, gives_tolerance

HEADER = ("key", "dimension", "kind", "nominal_mm", "tolerance_mm")


def dimensions_csv(filter: Filter) -> bytes:
    """The named dimensions, then every size of every layer and pin. A tolerance not given is left empty."""
    text = io.StringIO()
    csv.writer(text).writerows([HEADER, *_rows(filter)])
    return text.getvalue().encode()


def dimensions_workbook(filter: Filter) -> bytes:
    from design.files.workbooks.writing import workbook_bytes

    return workbook_bytes({"Dimensions": (HEADER, _rows(filter))})


def _rows(filter: Filter) -> list[tuple[object, ...]]:
    shop = filter.shop
    tolerance = to_mm(drawing_tolerance(shop, filter.guide)) if gives_tolerance(shop) else ""
    return [(*names, to_mm(size), tolerance) for *names, size in _sizes(filter)]


def _sizes(filter: Filter) -> Iterator[tuple[str, str, str, float]]:
    if not isinstance(filter.topology, Layers):
        for entry, size in zip(filter.entries, filter.require_dimensions().vector, strict=True):
            yield entry.key, entry.label, entry.kind, size
    yield "guide.a", "guide width", "guide", filter.guide.a
    yield "guide.b", "guide height", "guide", filter.guide.b
    if filter.cutter:
        yield "cutter.radius", f"cutter radius along {filter.cutter.axis}", "cutter", filter.cutter.radius
    for port, length in enumerate(filter.feed_lengths, 1):
        if length:
            yield f"feed_lengths[{port}]", f"feed length {port}", "feed", length
    stack = filter.stack()
    for number, layer in enumerate(stack.layers, 1):
        yield f"layer[{number}].length", f"layer {number} length", "layer", layer.length
        for count, opening in enumerate(layer.openings, 1):
            key, label = f"layer[{number}].openings[{count}]", f"layer {number} opening {count}"
            for name, size in opening._asdict().items():
                if to_mm(size):
                    yield f"{key}.{name}", f"{label} {name.replace('_', ' ')}", "layer", size
        for count, pin in enumerate((pin for pin in stack.pins if pin.layer == number - 1), 1):
            key, label = f"layer[{number}].pins[{count}]", f"layer {number} pin {count} along {pin.axis}"
            for name in ("diameter", *"xyz".replace(pin.axis, "")):
                yield f"{key}.{name}", f"{label}, {name}", "pin", getattr(pin, name)
