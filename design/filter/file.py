"""Spec and design files: TOML, with the unit in each key. A design file is a spec file with dimensions."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import tomli_w
from pydantic import BeforeValidator, Field

from design.common.units import MM, UM, to_mm, to_um
from design.errors import InputError, naming, require_known, suggestion, warn
from design.files.tables import NonNegative, Number, Positive, Table, fold_keys, parse_toml, validate
from design.files.text import PathLike, read_text, write_file
from design.filter.dimensions import Dimensions
from design.filter.filter import Filter
from design.filter.geometry import Cutter, Stack
from design.filter.guides import Guide, standard_guide
from design.filter.layers import Layers
from design.filter.plan import MAX_TESTS
from design.filter.shape import as_lists, shape_of
from design.filter.shop import Shop, habit_keys
from design.filter.spec_file import ConditionTable, SpecTable, condition_keys, read_plan, spec_keys
from design.filter.temperature import extremes
from design.filter.topology import NO_TOPOLOGY, External, Topology, topology_named
from design.filter.walls import MIN_CONDUCTIVITY, Walls, conductivity_of, material

MAX_ORDER = 60


_UNITS = {"mm": MM, "um": UM}
_Conductivity = Annotated[float, Field(strict=True, ge=MIN_CONDUCTIVITY)]


class GuideTable(Table):
    a_mm: Positive
    b_mm: Positive
    name: str = ""

    def guide(self) -> Guide:
        if self.name:
            return standard_guide(self.name)
        if self.b_mm > self.a_mm:
            raise InputError(
                f"guide: b_mm = {self.b_mm:g} exceeds a_mm = {self.a_mm:g}, the broad wall. Swap them."
            )
        return Guide(self.a_mm * MM, self.b_mm * MM)


def _guide_table(typed: Any) -> Any:
    if isinstance(typed, dict):
        if "name" in fold_keys(typed):
            raise ValueError("give either a standard name or { a_mm, b_mm }.")
        return typed
    guide = standard_guide(str(typed))
    return {"a_mm": to_mm(guide.a), "b_mm": to_mm(guide.b), "name": guide.name}


# A guide as any typed file gives it: a standard name, or { a_mm, b_mm }.
TypedGuide = Annotated[GuideTable, BeforeValidator(_guide_table)]


class _CutterTable(Table):
    axis: Annotated[Literal["x", "y"], BeforeValidator(lambda axis: str(axis).strip().lower())]
    radius_mm: NonNegative


class _ShopTable(Table):
    resolution_um: Positive = 1.0
    min_wall_mm: NonNegative = 0.0
    min_opening_mm: NonNegative = 0.0
    tolerance_um: Positive | None = None
    overcut_um: Number = 0.0
    overcut_sigma_um: NonNegative = 0.0
    wall_sigma_um: NonNegative | None = None
    plating_um: NonNegative = 0.0
    conductivity_s_per_m: _Conductivity | None = None

    def shop(self) -> Shop:
        sizes = {key[:-3]: size and size * _UNITS[key[-2:]] for key, size in self if key[-2:] in _UNITS}
        return Shop(**sizes, conductivity=self.conductivity_s_per_m)


class _FileTable(Table):
    name: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    topology: str
    guide: TypedGuide
    material: str | None = None
    plating: str | None = None
    conductivity_s_per_m: _Conductivity | None = None
    seam_s_per_m: Positive | None = None
    roughness_um: NonNegative = 0.0
    order: Annotated[int, Field(strict=True, ge=1, le=MAX_ORDER)] | None = None
    cutter: _CutterTable | None = None
    feed_lengths_mm: tuple[NonNegative, NonNegative] = (0.0, 0.0)
    shop: _ShopTable = _ShopTable()
    spec: SpecTable | None = None
    test_plan: tuple[ConditionTable, ...] = Field((), max_length=MAX_TESTS)
    dimensions: dict[str, tuple[Number, ...]] | None = None
    offsets: dict[str, tuple[Number, ...]] | None = None
    departures: dict[str, tuple[Number, ...]] | None = None

    def walls(self) -> Walls:
        metal, coat = (None if name is None else material(name) for name in (self.material, self.plating))
        surface = coat or metal
        conductivity = self.conductivity_s_per_m or (conductivity_of(surface) if surface else None)
        if self.roughness_um and conductivity is None:
            raise InputError("roughness_um needs a metal. Add material or conductivity_s_per_m.")
        return Walls(conductivity, self.roughness_um * UM, metal, coat, self.seam_s_per_m)


def load(path: PathLike) -> Filter:
    """Read a spec or design file.

    Parameters
    ----------
    path
        A TOML file. Without a `name` in it, the filter takes the file's.

    Raises
    ------
    InputError
        If it cannot be read, a key is unknown or unusable, or the filter cannot be made. The message names
        the file.
    """
    text = read_text(path)
    with naming(path):
        return loads(text, default_name=Path(path).stem)


def loads(text: str, default_name: str = "filter") -> Filter:
    document = parse_toml(text)
    if "topology" not in document:
        if extra := [key for key in document if key not in _FileTable.model_fields or key == "dimensions"]:
            hints = {key: suggestion(key, ["topology"]) for key in extra}
            near = "".join(
                f" {key!r} is not a known key. {hint}" for key, hint in hints.items() if "mean" in hint
            )
            raise InputError(NO_TOPOLOGY + near)
        document["topology"] = External.name
    family = topology_named(str(document["topology"]))
    known = [*_FileTable.model_fields, *family.model_fields]
    for key in document:
        require_known(key, known, "key")
    file = validate(_FileTable, {key: document[key] for key in document if key in _FileTable.model_fields})
    topology = family(**{key: document[key] for key in document if key in family.model_fields})
    guide = file.guide.guide()
    filter = Filter(
        name=file.name or default_name,
        topology=topology,
        guide=guide,
        walls=file.walls(),
        cutter=Cutter(file.cutter.axis, file.cutter.radius_mm * MM) if file.cutter else None,
        spec=file.spec.spec() if file.spec else None,
        order=file.order,
        dimensions=_dimensions(topology, guide, file.dimensions),
        feed_lengths=(file.feed_lengths_mm[0] * MM, file.feed_lengths_mm[1] * MM),
        shop=file.shop.shop(),
    )
    filter = replace(filter, test_plan=read_plan(file.test_plan, filter.spec))
    if filter.spec:
        guide.require_above_cutoff(filter.spec.passband[0], "The passband")
        extremes(filter.spec, filter.walls)
    if filter.dimensions is not None:
        filter.check()
    if file.departures is not None:
        filter = replace(filter, departures=_departures(filter.stack(), file.departures))
        filter.check()
    if file.offsets is not None:
        return replace(filter, offsets=_offsets(filter.require_dimensions(), file.offsets))
    return filter


def _offsets(dimensions: Dimensions, table: dict[str, tuple[float, ...]]) -> Dimensions:
    lists = fold_keys(table)
    wanted = {f"{name}_mm": count for name, count in dimensions.counts.items()}
    if {key: len(values) for key, values in lists.items()} != wanted:
        counts = ", ".join(f"{count} in {key}" for key, count in wanted.items())
        raise InputError(f"[offsets] needs one entry for each dimension: {counts}. Correct it, or remove it.")
    return Dimensions({name: [value * MM for value in lists[f"{name}_mm"]] for name in dimensions})


def _departures(stack: Stack, table: dict[str, tuple[float, ...]]) -> Dimensions:
    """A list that is left out is all zeros."""
    lists, nothing = fold_keys(table), as_lists(stack, 0 * shape_of(stack))
    with naming("departures"):
        for key, values in lists.items():
            require_known(key, [f"{name}_um" for name in nothing], "key")
            if len(values) != (count := len(nothing[key[:-3]])):
                raise InputError(f"{key} has {len(values)} entries. Give {count}, or remove the table.")
    return Dimensions(
        {name: np.multiply(lists.get(f"{name}_um", zeros), UM) for name, zeros in nothing.items()}
    )


def _dimensions(
    topology: Topology, guide: Guide, table: dict[str, tuple[float, ...]] | None
) -> Dimensions | None:
    if isinstance(topology, Layers):
        if table is not None:
            raise InputError("the layers form holds its sizes in its [[layer]] tables. Remove [dimensions].")
        return topology.dimensions(guide)
    if table is None:
        return None
    lists = fold_keys(table)
    known = [f"{name}_mm" for name in topology.groups]
    with naming("dimensions"):
        for key in lists:
            require_known(key, known, "key")
    return Dimensions({key[:-3]: [value * MM for value in lists[key]] for key in known if key in lists})


def save(filter: Filter, path: PathLike) -> None:
    """Write a spec or design file, which `load` reads back.

    Parameters
    ----------
    filter
        With or without dimensions.
    path
        A file that is there already is replaced, in one step.

    Raises
    ------
    InputError
        If it cannot be written.
    """
    write_file(path, text := dumps(filter))
    try:
        loads(text)
    except InputError as error:
        warn(f"{path}: was written, but will not load. {error}")


def dumps(filter: Filter) -> str:
    """The filter as a file's text. Equal filters give equal text."""
    guide, walls, topology = filter.guide, filter.walls, filter.topology
    if isinstance(topology, Layers):
        stack = filter.stack()
        topology = Layers.of(stack.layers, stack.pins)
    own_keys = topology.model_dump(mode="json", exclude_defaults=True)
    layers = own_keys.pop("layer", [])
    surface = walls.plating or walls.material
    named_metal = surface and surface.conductivity == walls.conductivity
    head = {
        "name": filter.name,
        "topology": topology.name,
        "guide": guide.name or {"a_mm": to_mm(guide.a), "b_mm": to_mm(guide.b)},
        "material": walls.material and walls.material.name,
        "plating": walls.plating and walls.plating.name,
        "conductivity_s_per_m": None if named_metal else walls.conductivity,
        "seam_s_per_m": walls.seam,
        "roughness_um": to_um(walls.roughness) or None,
        "order": filter.order,
        "cutter": filter.cutter and {"axis": filter.cutter.axis, "radius_mm": to_mm(filter.cutter.radius)},
        "feed_lengths_mm": list(map(to_mm, filter.feed_lengths)) if any(filter.feed_lengths) else None,
    }
    sections = [_lines(head | own_keys)]
    if filter.shop != Shop():
        sections.append("[shop]\n" + _lines(_shop_keys(filter.shop)))
    if filter.spec:
        sections.append("[spec]\n" + _lines(spec_keys(filter.spec)))
        tests = (condition_keys(test, filter.spec) for test in filter.test_plan.tests)
        sections += ["[[test_plan]]\n" + _lines(keys) for keys in tests]
    if layers:
        sections += ["[[layer]]\n" + _lines(layer) for layer in layers]
    elif filter.dimensions is not None:
        sections.append("[dimensions]\n" + _lines(_list_keys(filter.dimensions)))
    if filter.offsets is not None:
        remark = "# Already included in the dimensions, to allow for the shop's bias.\n"
        sections.append(remark + "[offsets]\n" + _lines(_list_keys(filter.offsets)))
    # Layers are written with all but their slivers and the ports.
    departures = {
        k: row for k, row in (filter.departures or {}).items() if k in ("slivers", "ports") or not layers
    }
    if any(map(any, departures.values())):
        remark = "# How the part differs from its dimensions: layer by layer, and opening by opening.\n"
        lists = {f"{name}_um": list(map(to_um, row)) for name, row in departures.items() if any(row)}
        sections.append(remark + "[departures]\n" + _lines(lists))
    return "\n".join(sections)


def _list_keys(lists: Dimensions) -> dict[str, Any]:
    return {f"{name}_mm": list(map(to_mm, values)) for name, values in lists.items()}


def _shop_keys(shop: Shop) -> dict[str, Any]:
    return {
        "resolution_um": to_um(shop.resolution),
        "min_wall_mm": to_mm(shop.min_wall) or None,
        "min_opening_mm": to_mm(shop.min_opening) or None,
        "tolerance_um": shop.tolerance and to_um(shop.tolerance),
        **habit_keys(shop),
    }


def _lines(table: dict[str, Any]) -> str:
    return "".join(f"{key} = {_inline(value)}\n" for key, value in table.items() if value is not None)


def _inline(value: Any) -> str:
    """TOML with lists of numbers on one line, as people write these files; tomli-w would spread them."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        if len(value) > 1 and isinstance(value[0], dict):
            return "[\n" + "".join(f"  {_inline(item)},\n" for item in value) + "]"
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return tomli_w.dumps({"_": value}).removeprefix("_ = ").strip()
