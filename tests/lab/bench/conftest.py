"""A simulated analyser with a store beside it, for the bench workflows."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

import design
import lab as workflows
from db import Store
from design.filter.spec import Spec, Stopband
from instruments.bench import Bench, parse_bench
from instruments.simulator import Rig, Simulator
from tests.support import EXAMPLES

_PUBLISHED = design.load(EXAMPLES / "designs" / "wr10-iris-5.toml")
FILTER = replace(_PUBLISHED, spec=Spec((101e9, 108e9), 5, 2.5, stopbands=(Stopband((85e9, 92e9), 40),)))
DETUNED = FILTER.with_vector(FILTER.dimensions.vector * 1.04)
_EXPECTED = design.simulate(FILTER, np.linspace(75e9, 140e9, 261))

BENCH = """
address = "{address}"
timeout_s = 3
[extenders]
preset = "OML {guide}"
mode = "frequency-offset"
[sweep]
band_ghz = {band}
points = 101
[kit]
guide = "{guide}"
shim_mm = {shim_mm}
"""


@dataclass
class Lab:
    simulator: Simulator
    store: Store
    bench: Bench
    asked: list = field(default_factory=list)

    def bench_for(self, guide="WR-10", band=(85, 110), shim_mm=1.0):
        return parse_bench(
            BENCH.format(address=self.simulator.address, guide=guide, band=list(band), shim_mm=shim_mm)
        )

    def operator(self, devices=None, faults=None):
        """Connects what is asked for. `faults` strike by the number of the connection, counted from 0."""
        self.asked = []
        operator = workflows.simulated_operator(self.bench, {"A1": FILTER} | (devices or {}))

        def connect(request):
            operator(request)
            if fault := (faults or {}).get(len(self.asked)):
                self.simulator.control.inject(*fault if isinstance(fault, tuple) else (fault,))
            self.asked.append(request.name)

        return connect

    def calibrate(self, devices=None, faults=None, **options):
        return workflows.calibrate(self.store, self.bench, self.operator(devices, faults), **options)

    def measure(self, device=FILTER, faults=None, **options):
        connect = self.operator({"A1": device}, faults)
        return workflows.measure(self.store, self.bench, "A1", connect, **options)[0]


@pytest.fixture
def rig():
    return Rig(seed=1)


@pytest.fixture
def model():
    return "N5245A"


@pytest.fixture
def lab(tmp_path, rig, model):
    """Units A1, A2 and A3 of build A. The `wglab` fixture's commands find the store and the bench file."""
    with (
        Simulator(model, None if model == "N5245A" else "OML WR-10", rig=rig, port=0) as simulator,
        Store.open(tmp_path / "wglab.db", create=True) as store,
    ):
        store.builds.add("A", store.designs.add(FILTER, _EXPECTED, solver="hplane"))
        store.units.add("A", ["A1", "A2", "A3"])
        lab = Lab(simulator, store, None)
        lab.bench = lab.bench_for()
        (tmp_path / "bench.toml").write_text(lab.bench.text, encoding="utf-8")
        yield lab
