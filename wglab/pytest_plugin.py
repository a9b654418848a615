"""A pytest fixture for testing bench scripts without a bench. It is there once wglab is installed.

Every pytest run in the environment loads this, so it imports none of our packages until the fixture is used.
"""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from instruments.simulator import Simulator


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "simulated_analyser(model, extenders, rig): the arguments for that fixture's Simulator"
    )


@pytest.fixture
def simulated_analyser(request: pytest.FixtureRequest) -> Iterator["Simulator"]:
    """A running `instruments.simulator.Simulator` on a free port, with its `address` and its `control`.

    It is an N5245A with a thru, unless the test is marked otherwise:
    ``@pytest.mark.simulated_analyser("ZNA67", extenders="VDI WR-10")``.
    """
    for package in ("instruments", "design"):
        origin = (spec := find_spec(package)) and spec.origin
        if origin and Path(origin).resolve().parent != Path(__file__).resolve().parents[1] / package:
            pytest.fail(
                f"{origin} hides wglab's own {package!r}, which this fixture needs. Rename that package, or "
                "start `wglab simulator` as a process and connect to its address.",
                pytrace=False,
            )
    from instruments.simulator import Simulator

    mark = request.node.get_closest_marker("simulated_analyser")
    with Simulator(*mark.args, **mark.kwargs) if mark else Simulator() as simulator:
        yield simulator
