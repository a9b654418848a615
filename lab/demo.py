"""The whole loop on the simulated analyser: a build that fails, the cause, and a build that is certified."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

import design
import reports
from db import Revision, Store
from design.common import GHZ, UM
from design.files.text import PathLike, write_file
from design.filter import Filter
from design.filter.conditions import Condition
from design.filter.plan import Plan, Test
from design.filter.shop import Shop
from design.tolerance import Tolerances, draw_units
from instruments import Bench, load_bench
from instruments.simulator import Simulator
from lab import adopt
from lab.analysis.certifying import certify
from lab.analysis.stored_units import diagnose_as_build
from lab.bench.calibrating import calibrate
from lab.bench.connections import simulated_operator
from lab.bench.measuring import measure
from lab.designing.yields import predict_revision_yield
from lab.folder import init, open_store
from lab.records.register import register_design

SHOP = "Simulated shop"
# The shop's secret, which the demo has to find from measurements alone: a worn cutter, and a rough finish.
SHOP_ERRORS = Tolerances(
    shop=Shop(overcut=-6 * UM, overcut_sigma=0.2 * UM, wall_sigma=1 * UM, conductivity=12e6)
)
UNITS = 5
ROOM_C, HOT_C = 22.0, 85.0
PLAN = Plan((Test(Condition()), Test(Condition(temperature_c=HOT_C))))
# The last unit's secret: a lid whose screws slacken in the heat, which leaves a poor joint of so many S/m.
SLACK_JOINT = 2.5e3

Tell = Callable[[str], None]


def run_demo(out: PathLike, tell: Tell = lambda line: None) -> Path:
    """What `wglab demo` does: the whole loop on the simulated analyser. It gives the site's front page.

    Parameters
    ----------
    out
        The lab folder to make. If it holds anything already, a new folder is made inside it.
    tell
        Called with each line of the story.

    Raises
    ------
    InputError
        If the folder cannot be written.
    """
    folder, _ = init(_unused(Path(out)))
    write_file(folder.lab_file, 'name = "Demonstration laboratory"\n')
    tell("1/7 Designing a W-band filter from spec.toml")
    designed = design.optimise(design.load(folder.root / "spec.toml"))
    design.save(designed.filter, folder.root / "design.toml")
    tell(f"    {designed.filter.order} poles; as simulated: {designed.assessment.verdict}")

    with open_store(str(folder.root)) as store, Simulator("N5245A", port=0) as simulator:
        first = register_design(store, designed.filter)
        drawn = predict_revision_yield(store, first, Tolerances.as_drawn(designed.filter), trials=500)
        tell(f"    a shop that used the whole of the drawing's tolerance would yield {drawn.fraction:.0%}")
        tell("2/7 Calibrating the simulated analyser with TRL")
        bench = replace(load_bench(folder.bench_file), address=simulator.address)
        tell(f"    calibration: {calibrate(store, bench, operator='demo').verdict}")

        tell("3/7 Measuring the first build")
        _build(store, bench, "A", first, tell, days_ago=21)
        tell("4/7 Finding out why")
        _, whole = diagnose_as_build(store, "A")
        [history] = reports.track(store)
        centre = next(series.bias for series in history.series if series.key == "centre_hz")
        tell(f"    the passband lies {centre.value / GHZ:+.2f} GHz from the simulation's")
        for cause in whole.causes if whole else ():
            tell(f"    {cause}")

        proposal = reports.compensate(history, trials=500)
        proposal = replace(proposal, filter=replace(proposal.filter, test_plan=PLAN))
        design.save(proposal.filter, folder.root / "design-2.toml")
        tell("5/7 Offsetting the drawing, and measuring the second build")
        before, after = proposal.present.fraction, proposal.expected.fraction
        tell(f"    expected yield in this shop: {before:.0%} before, {after:.0%} after")
        parts = _build(store, bench, "B", adopt(store, history, proposal), tell, days_ago=0)
        diagnose_as_build(store, "B")

        tell(f"6/7 Measuring it at {HOT_C:+g} C, as the test plan requires")
        serial, part = parts.popitem()
        parts[serial] = replace(part, walls=replace(part.walls, seam=SLACK_JOINT))
        _measure(store, bench, parts, tell, HOT_C)

        tell("7/7 Writing the certificates and the pages")
        of_unit, of_lot = folder.root / f"{serial}.pdf", folder.root / "lot-B.pdf"
        certify(store, serial, of_unit, customer="Example Ltd", part_number="BPF-94", order_number="4711")
        certify(store, None, of_lot, build="B")
        tell(f"    {of_unit}\n    {of_lot}")
        return reports.write_site(store, folder.reports).index


def _build(
    store: Store, bench: Bench, name: str, revision: Revision, tell: Tell, days_ago: int
) -> dict[str, Filter]:
    """Cut units as the shop does, and measure them."""
    serials = [f"{name}-{number:03}" for number in range(1, UNITS + 1)]
    day = datetime.now().astimezone().date() - timedelta(days=days_ago)
    store.builds.add(name, revision, shop=SHOP, material="brass", built_on=day)
    store.units.add(name, serials)
    cut = draw_units(revision.filter, SHOP_ERRORS, count=UNITS, seed=revision.number)
    _measure(store, bench, parts := dict(zip(serials, cut, strict=True)), tell, ROOM_C)
    return parts


def _measure(store: Store, bench: Bench, parts: dict[str, Filter], tell: Tell, celsius: float) -> None:
    connect = simulated_operator(bench, parts)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*when reseated", design.WglabWarning)
        measured = measure(
            store, bench, list(parts), connect, operator="demo", temperature_c=celsius, room_c=ROOM_C
        )
    tell("    " + ", ".join(f"{each.serial} {each.assessment.verdict}" for each in measured))


def _unused(folder: Path) -> Path:
    if not (folder.is_dir() and any(folder.iterdir())):
        return folder
    return next(inner for number in count(2) if not (inner := folder / f"demo-{number}").exists())
