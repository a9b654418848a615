"""A shop's habits, planted in parts that go through the simulator, the calibration and the store."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import design
import lab
import reports
from design.common.units import UM
from instruments import load_bench
from instruments.simulator import Simulator
from tests.parts import cut_by_hand, passing

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::design.WglabWarning")]


@pytest.fixture
def workshop(tmp_path):
    folder, _ = lab.init(tmp_path)
    with lab.open_store(str(tmp_path)) as store, Simulator("N5245A", port=0) as simulator:
        first = lab.register_design(store, design.optimise(design.load(tmp_path / "spec.toml")).filter)
        bench = replace(load_bench(folder.bench_file), address=simulator.address)

        def build(number, overcut_um, units, revision=first, diagnosed=True):
            name, serials = f"B{number}", [f"{number}-{n}" for n in range(units)]
            store.builds.add(name, revision, shop="Acme", built_on=date(2026, 1, number))
            store.units.add(name, serials)
            rng = np.random.default_rng(number)
            parts = {serial: cut_by_hand(revision.filter, overcut_um * UM, 2 * UM, rng) for serial in serials}
            lab.calibrate(store, bench)
            measured = lab.measure(store, bench, serials, lab.simulated_operator(bench, parts), confirm=False)
            if diagnosed:
                lab.diagnose_build(store, name)
            return measured, list(parts.values())

        yield store, build


def test_a_steady_bias_is_found_without_alarm_and_compensated_as_predicted(workshop):
    store, build = workshop
    for number in (1, 2, 3):
        build(number, -7, 4)
    [history] = reports.track(store)
    bias = next(series.bias for series in history.series if series.key == "overcut")
    assert bias.low < -7 * UM < bias.high
    assert bias.half_width < 2 * UM
    assert not history.alarms

    proposal = reports.compensate(history)
    assert proposal.present.fraction < 0.3 < 0.6 < proposal.expected.fraction
    measured, parts = build(4, -7, 30, lab.adopt(store, history, proposal), diagnosed=False)
    spec, rng = proposal.filter.spec, np.random.default_rng(0)
    within_limits = sum(min(check.margin_db for check in each.assessment.checks) >= 0 for each in measured)
    assert within_limits == pytest.approx(passing(parts, spec, spec.grid(121, 9)).sum(), abs=2)
    more = [cut_by_hand(proposal.filter, -7 * UM, 2 * UM, rng) for _ in range(600)]
    low, high = proposal.expected.interval
    assert low < passing(more, spec, spec.grid(121, 9)).mean() < high < low + 0.35


def test_a_planted_drift_raises_an_alarm(workshop):
    store, build = workshop
    for number in (1, 2, 3, 4):
        build(number, -2 * number, 3)
    [history] = reports.track(store)
    alarm = next(alarm for alarm in history.alarms if alarm.series.key == "overcut")
    assert (alarm.drift.kind, alarm.drift.size) == ("trend", pytest.approx(-6 * UM, abs=1.2 * UM))
