"""The API reference is made of docstrings, so each public one names its parameters and what it raises."""

import ast
import dataclasses
import enum
import inspect
import re
import textwrap

import pydantic
import pytest

from tests import api


def documented_things():
    """Each public function and class, and the methods and properties of those classes."""
    things = api.public_names() | api.sections_of_the_store()
    found = {
        name: thing for name, thing in things.items() if inspect.isfunction(thing) or inspect.isclass(thing)
    }
    for name, cls in things.items():
        # A topology's methods are for the optimiser; users only give its keys.
        if inspect.isclass(cls) and not issubclass(cls, pydantic.BaseModel):
            for member in api.members(cls):
                value = getattr(cls, member, None)
                if inspect.isfunction(value) or inspect.ismethod(value) or isinstance(value, property):
                    found[f"{name}.{member}"] = value
    return {name: thing for name, thing in found.items() if not name.startswith("wglab.")}


def listed_under(headings, text):
    sections = re.findall(rf"(?ms)^(?:{headings})\n-+\n(.*?)(?=^\w+\n-+$|\Z)", text)
    entries = re.findall(r"(?m)^([*\w][*\w, .]*?)(?: :.*)?$", "\n".join(sections))
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


def takes(thing):
    if isinstance(thing, property | enum.EnumType):
        return set()
    if inspect.isclass(thing) and not (
        dataclasses.is_dataclass(thing)
        or issubclass(thing, tuple | pydantic.BaseModel)
        or "__init__" in vars(thing)
    ):
        return set()
    return {name for name in inspect.signature(thing).parameters if name not in ("self", "keys")}


def raises(thing):
    code = (
        getattr(thing, "__post_init__", None) or vars(thing).get("__init__")
        if inspect.isclass(thing)
        else thing
    )
    if not (inspect.isfunction(code) or inspect.ismethod(code)) or code.__code__.co_filename.startswith("<"):
        return False
    tree = ast.parse(textwrap.dedent(inspect.getsource(code)))
    return any(isinstance(node, ast.Raise) and node.exc for node in ast.walk(tree))


THINGS = documented_things()


@pytest.mark.parametrize("name", THINGS)
def test_a_docstring_names_every_parameter_and_what_is_raised(name):
    thing = THINGS[name]
    text = inspect.cleandoc(thing.__doc__ or "")
    assert text and not text.startswith(f"{name.rpartition('.')[2]}("), "it has no docstring"
    assert listed_under("Parameters|Attributes", text) >= takes(thing)
    assert listed_under("Parameters", text) <= takes(thing)
    assert listed_under("Raises", text) or not raises(thing)
