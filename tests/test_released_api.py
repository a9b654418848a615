"""Whatever a release promised is still there: each name, member, argument, command and flag."""

import inspect
import json
from collections import defaultdict
from dataclasses import replace

import pytest

from design.assessment import Check
from design.filter import Limit
from tests import api
from tests.support import DATA

RELEASES = {file.stem: json.loads(file.read_text(encoding="utf-8")) for file in (DATA / "api").glob("*.json")}
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(scope="module")
def today():
    return api.surface()


def broken_calls(released, now):
    """The ways in which a call written against `released` parameters could now fail or change."""
    places = {name: place for place, (name, _, _) in enumerate(now)}
    for place, (name, kind, default) in enumerate(released):
        if kind.startswith("VAR_"):
            if kind not in [each[1] for each in now]:
                yield f"no longer takes *{name}"
        elif name not in places:
            yield f"has lost {name}"
        elif kind in BY_POSITION and (places[name], now[places[name]][1]) != (place, kind):
            yield f"has moved {name}"
        elif default not in ("required", now[places[name]][2]):
            yield f"has another default for {name}"
    known = [name for name, _, _ in released]
    for name, kind, default in now:
        if name not in known and default == "required" and not kind.startswith("VAR_"):
            yield f"now needs {name}"


def broken_flags(released, now):
    for flag, was in released.items():
        if flag not in now:
            yield f"has lost {flag}"
        elif not set(was["choices"]) <= set(now[flag]["choices"]) or now[flag]["required"] > was["required"]:
            yield f"is stricter about {flag}"
        elif any(now[flag][key] != was[key] for key in ("values", "repeats", "default", "variable")):
            yield f"has changed {flag}"
    yield from (f"now needs {flag}" for flag in now.keys() - released.keys() if now[flag]["required"])


def test_there_is_a_release_to_hold():
    assert len(RELEASES["0.1.0"]["names"]) > 500


@pytest.mark.parametrize("version", RELEASES)
def test_every_released_name_takes_its_released_arguments(version, today):
    released, now = RELEASES[version]["names"], today["names"]
    assert [name for name in released if name not in now] == []
    calls = {name: was for name, was in released.items() if was is not None}
    assert [name for name in calls if now[name] is None] == []
    assert [f"{name} {how}" for name, was in calls.items() for how in broken_calls(was, now[name])] == []


@pytest.mark.parametrize("version", RELEASES)
def test_every_released_command_takes_its_released_flags(version, today):
    released, now = RELEASES[version]["commands"], today["commands"]
    assert [name for name in released if name not in now] == []
    assert [f"{name} {how}" for name, was in released.items() for how in broken_flags(was, now[name])] == []


@pytest.mark.parametrize(
    ("changed", "found"),
    [
        (lambda a, b=1, *, c=2, more=0: 0, []),
        (lambda a, b=1: 0, ["has lost c"]),
        (lambda a, more=0, b=1, *, c=2: 0, ["has moved b"]),
        (lambda a, *, b=1, c=2: 0, ["has moved b"]),
        (lambda a, b=5, *, c=2: 0, ["has another default for b"]),
        (lambda a, b=1, *, c=2, more: 0, ["now needs more"]),
    ],
)
def test_a_break_is_seen(changed, found):
    assert list(broken_calls(api.parameters(lambda a, b=1, *, c=2: 0), api.parameters(changed))) == found


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(set)
    for thing in filter(inspect.isclass, api.public_names().values()):
        homes[thing.__name__].add(thing.__module__)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_a_check_and_its_limit_are_still_built_and_varied_by_their_released_names():
    limit = Limit("ripple_db", "ripple", (92e9, 96e9), value_db=0.5)
    check = Check(replace(limit, value_db=0.4), "pass", value_db=0.1, uncertainty_db=0.02)
    assert (check.limit.bounds[1], check.value, check.uncertainty) == (0.4, 0.1, 0.02)
    assert [replace(check, value_db=0.3).margin_db, limit.margin(value_db=0.4)] == pytest.approx([0.1, 0.1])
