"""The public surface as plain data: every name with its arguments and members, and every command's flags.

At a release, record it with ``python -m tests.api > tests/data/api/VERSION.json``.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import pkgutil
import tempfile
import typing
from pathlib import Path

import pydantic
import typer

MODULES = (
    "wglab",
    "design",
    "design.topologies",
    "design.tolerance",
    "design.fitting",
    "design.coupling",
    "design.insight",
    "design.verification",
    "design.export",
    "instruments",
    "instruments.files",
    "instruments.calibration",
    "instruments.simulator",
    "db",
    "reports",
    "lab",
)
# What promised functions hand back. These classes may move or be renamed, but their members stay.
RETURNED = {
    "Assessment.checks": "design.assessment:Check",
    "Spec.limits": "design.filter.spec:Limit",
    "Filter.dimensions": "design.filter.dimensions:Dimensions",
    "Filter.entries": "design.filter.dimensions:Entry",
    "Filter.walls": "design.filter.walls:Walls",
    "Filter.shop": "design.filter.shop:Shop",
    "Filter.cutter": "design.filter.geometry:Cutter",
    "Filter.stack()": "design.filter.geometry:Stack",
    "Diagnosis.residual": "design.fitting.result:Residual",
    "YieldStudy.limits": "design.tolerance.study:LimitRisk",
    "YieldStudy.envelope": "design.tolerance.study:Envelope",
    "YieldStudy.check": "design.tolerance.study:SurrogateCheck",
    "YieldStudy.loosest": "design.tolerance.study:Loosest",
    "Verification.comparisons": "design.verification.comparison:Comparison",
    "Response.uncertainty": "design.assessment:Uncertainty",
    "Analyser.identity": "instruments.drivers.identity:Identity",
    "History.series": "reports.tracking.series:Series",
    "write_site()": "reports.site:Site",
    "init()": "lab.folder:LabFolder",
    "import_measurements()": "lab.records.importing:Outcome",
    "diagnose_unit()": "lab.analysis.stored_units:Diagnosed",
}
_OURS = ("wglab", "design", "db", "instruments", "reports", "lab")
_PLAIN = (type(None), bool, int, float, str, tuple)


def public_names():
    """Each promised object by its dotted name."""
    modules = map(importlib.import_module, MODULES)
    return {
        f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__
    }


def sections_of_the_store():
    from db import Store

    with tempfile.TemporaryDirectory() as folder, Store.open(Path(folder, "lab.db"), create=True) as store:
        return {f"db.Store.{name}": type(part) for name, part in vars(store).items() if name[0] != "_"}


def members(cls):
    """What our own classes among its bases define, fields included."""
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in _OURS]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def parameters(function):
    """Name, kind and default of each. A default that is no plain value is only said to exist."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, _PLAIN) else "optional"

    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in listed if each.name != "self"]


def describe(objects):
    found = {}
    for name, thing in objects.items():
        found[name] = parameters(thing) if inspect.isroutine(thing) else None
        if inspect.isclass(thing):
            built = dataclasses.is_dataclass(thing) or issubclass(thing, tuple | pydantic.BaseModel)
            if not issubclass(thing, enum.Enum) and (built or inspect.isfunction(thing.__init__)):
                found[name] = parameters(thing)
            for member in members(thing):
                value = getattr(thing, member, None)
                found[f"{name}.{member}"] = parameters(value) if callable(value) else None
    return found


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    if isinstance(annotation, enum.EnumType):
        return [member.value for member in annotation]
    return [choice for inner in typing.get_args(annotation) for choice in choices(inner)]


def commands(command=None, path="wglab"):
    """For each command its arguments in order, and its flags by every spelling."""
    from lab.cli import app

    command = command or typer.main.get_command(app)
    found = {path: {}}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        names = (
            [f"argument {arguments.index(each) + 1}"]
            if each in arguments
            else each.opts + each.secondary_opts
        )
        found[path] |= {
            name: {
                "values": 0 if getattr(each, "is_flag", False) else each.nargs,
                "repeats": each.multiple,
                "required": each.required,
                "default": str(each.default),
                "variable": each.envvar,
                "choices": choices(inspect.signature(command.callback).parameters[each.name].annotation),
            }
            for name in names
        }
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def surface():
    returned = {f"<{label}>": pkgutil.resolve_name(home) for label, home in RETURNED.items()}
    return {"names": describe(public_names() | sections_of_the_store() | returned), "commands": commands()}


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items()) + "\n}"
        for part, rows in surface().items()
    )
    print("{" + ",\n".join(parts) + "}")
