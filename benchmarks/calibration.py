"""Are the error bars right, and do the checks catch mistakes without false alarms?

Each trial is a new simulated bench, whose noise, flanges, shim and drift are drawn with the spreads
that the kit states.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import skrf

import design
from design.assessment import Verdict
from design.assessment.metrics import metrics
from design.common.arrays import to_network
from design.common.units import MM
from design.filter.guides import Guide, standard_guide
from design.filter.spec import Spec, Stopband
from design.filter.walls import Walls
from instruments.calibration import Calibration, CheckPiece, Kit, KitTolerances, Standards
from instruments.calibration.boxes import unterminate
from instruments.calibration.symptoms import symptoms
from instruments.simulator import Fault, Rig, Short, Thru, machined
from instruments.sweeps import Sweep
from lab.cli import terminal

FILTER = design.load(Path(__file__).parent.parent / "examples" / "designs" / "wr10-iris-5.toml")
SPEC = Spec((101e9, 108e9), stopbands=(Stopband((90e9, 95e9), 20), Stopband((115e9, 118e9), 20)))
SWEEP = Sweep.linear(88e9, 118e9, 121)
F = SWEEP.frequencies
REPEATABILITY = 1e-3
HOURS = 1.0
KIT = Kit(
    standard_guide("WR-10"),
    (0.88 * MM,),
    walls=Walls(2e7),
    tolerances=KitTolerances(flange=1.96 * REPEATABILITY),
)
KITS = {
    "one shim": KIT,
    "two shims, 2 mm thru": replace(KIT, thru=2 * MM, shims=(2.7 * MM, 4.6 * MM)),
}


def two_port(reflection: complex | np.ndarray, transmission: complex | np.ndarray) -> skrf.Network:
    reflection, transmission = np.broadcast_arrays(reflection, transmission, F)[:2]
    return to_network(
        F, np.array([[reflection, transmission], [transmission, reflection]]).transpose(2, 0, 1)
    )


IRIS = two_port(-0.36 + 0.48j, 0.64 + 0.48j)


class Trial:
    """One bench, with lines as a shop made them."""

    def __init__(self, seed: int, kit: Kit = KIT) -> None:
        self.seed, self.kit = seed, kit
        self.rig, self._rng = Rig(seed, repeatability=REPEATABILITY), np.random.default_rng([seed, 1])
        self.thru = self.line(kit.thru) if kit.thru else Thru()
        self.shims = [self.line(length) for length in kit.shims]

    def line(self, length: float) -> skrf.Network:
        """A section whose impedance, which goes as b / beta, differs a little from the guide's."""
        guide, tolerances = self.kit.guide, self.kit.tolerances
        assert guide
        wider, higher, longer = self._draw(tolerances.aperture, tolerances.aperture, tolerances.length)
        made = Guide(guide.a + wider, guide.b + higher)
        impedance = made.b / made.beta(F) / (guide.b / guide.beta(F))
        step, wave = (
            (impedance - 1) / (impedance + 1),
            np.exp(-made.gamma(F, self.kit.walls) * (length + longer)),
        )
        loop = 1 - (step * wave) ** 2
        return two_port(step * (1 - wave**2) / loop, wave * (1 - step**2) / loop)

    def sweep(self, device: object, fault: Fault | None = None) -> skrf.Network:
        self.rig.connect(device)
        if fault:
            self.rig.inject(fault)
        return self.rig.measure(SWEEP)

    def standards(self, faults: dict[str, Fault] | None = None) -> Standards:
        fault = (faults or {}).get
        thru = self.sweep(self.thru, fault("thru"))
        terms = self.rig.measure_switch_terms(SWEEP)
        reflect = self.sweep(Short(), fault("reflect"))
        shims = tuple(self.sweep(shim, fault("shim")) for shim in self.shims)
        return Standards(thru, reflect, shims, terms, (self.sweep(self.thru),))

    def with_check_piece(self) -> Standards:
        return replace(self.standards(), check_piece=CheckPiece(self.sweep(IRIS), IRIS))

    def later(self, device: skrf.Network, fault: Fault | None = None) -> skrf.Network:
        """A sweep after each port has drifted."""
        tolerances = self.kit.tolerances
        rates = (np.log(10) / 20 * tolerances.drift_db_per_hour, np.radians(tolerances.drift_deg_per_hour))
        first, second = (two_port(0, np.exp(HOURS * complex(*self._draw(*rates)) / 2**0.5)) for _ in range(2))
        return self.sweep(first**device**second, fault)

    def _draw(self, *half_widths: float) -> np.ndarray:
        return self._rng.normal(0, np.array(half_widths) / 1.96)


def coverage(trials: int, kit: Kit = KIT) -> dict[str, float]:
    """How often the 95 % interval holds the truth, for each |S|, each phase and each metric."""
    held = defaultdict(list)
    for seed in range(trials):
        trial, truth = Trial(seed, kit), design.simulate(machined(FILTER, 3e-6, seed), F)
        budget = Calibration(kit, trial.standards()).budget(trial.later(truth), HOURS)
        uncertainty = budget.uncertainty(SPEC)
        inside = {
            "|S{}{}|": abs(abs(budget.s) - abs(truth.s)) <= uncertainty.magnitude,
            "phase of S{}{}": abs(np.angle(budget.s / truth.s)) <= budget.phase,
        }
        for name, holds in inside.items():
            for row, column in np.ndindex(2, 2):
                held[name.format(row + 1, column + 1)].append(holds[:, row, column].mean())
        found, true = metrics(SPEC, F, budget.s), metrics(SPEC, F, truth.s)
        for key, width in uncertainty.metrics.items():
            held[key].append(abs(found[key] - true[key]) <= width)
    return {name: float(np.mean(values)) for name, values in held.items()}


def _changed(change: Callable[[Trial, Standards], dict[str, object]]) -> Callable[[Trial], Calibration]:
    def plant(trial: Trial) -> Calibration:
        standards = trial.standards()
        return Calibration(KIT, replace(standards, **change(trial, standards)))

    return plant


def _twice(trial: Trial, standards: Standards) -> dict[str, object]:
    def bare(raw: skrf.Network) -> skrf.Network:
        return to_network(F, unterminate(raw.s, standards.switch))

    return {"thru": bare(standards.thru), "shims": tuple(map(bare, standards.shims))}


def _faulty(name: str, fault: Fault) -> Callable[[Trial], Calibration]:
    return lambda trial: Calibration(KIT, trial.standards({name: fault}))


MISTAKES = {
    "thru and shim swapped": _changed(lambda t, s: {"thru": s.shims[0], "shims": (s.thru,)}),
    "reflect and shim swapped": _changed(lambda t, s: {"reflect": s.shims[0], "shims": (s.reflect,)}),
    "thru measured twice": _changed(lambda t, s: {"shims": (t.sweep(Thru()),)}),
    "shim measured twice": _changed(lambda t, s: {"thru": t.sweep(t.shims[0])}),
    "short measured twice": _changed(lambda t, s: {"shims": (t.sweep(Short()),)}),
    "shim 10 % too long": _changed(lambda t, s: {"shims": (t.sweep(t.line(1.1 * KIT.shims[0])),)}),
    "switch terms missing": _changed(lambda t, s: {"switch_terms": None}),
    "switch terms swapped": _changed(lambda t, s: {"switch_terms": s.switch_terms[::-1]}),
    "switch terms applied twice": _changed(_twice),
    "wrong guide": lambda t: Calibration(replace(KIT, guide=standard_guide("WR-12")), t.standards()),
    "wrong sign, with a check piece": lambda t: Calibration(
        replace(KIT, reflect="open"), t.with_check_piece()
    ),
    **{
        f"{fault} at the {name}": _faulty(name, fault)
        for fault in (Fault.LOOSE_FLANGE, Fault.MISALIGNED_FLANGE, Fault.DRIFT)
        for name in ("thru", "reflect", "shim")
        # Before the first standard nothing has drifted yet, and no field reaches a step on a flush short.
        if (fault, name) not in ((Fault.DRIFT, "thru"), (Fault.MISALIGNED_FLANGE, "reflect"))
    },
}


def verdicts(plant: Callable[[Trial], Calibration], trials: int) -> Counter[Verdict]:
    return Counter(plant(Trial(seed)).verdict for seed in range(trials))


def good(trial: Trial) -> Calibration:
    return Calibration(KIT, trial.with_check_piece())


def suspected(trials: int, fault: Fault | None) -> int:
    """How many sweeps of a filter show signs of a bench fault, by themselves."""
    expected, count = design.simulate(FILTER, F), 0
    for seed in range(trials):
        trial = Trial(seed)
        calibration = good(trial)
        raw = trial.later(design.simulate(machined(FILTER, 10e-6, seed), F), fault)
        count += bool(
            symptoms(calibration.correct(raw), calibration.budget(raw, HOURS).uncertainty(), expected)
        )
    return count


def main() -> None:
    start = time.process_time()
    columns = {name: coverage(400, kit) for name, kit in KITS.items()}
    rows = [(key, *(f"{column[key]:.1%}" for column in columns.values())) for key in columns["one shim"]]
    terminal.table(("95 % interval holds the truth (400 calibrations)", *columns), rows)
    terminal.say()
    counts = {"none (false alarms)": verdicts(good, 400)} | {
        name: verdicts(each, 20) for name, each in MISTAKES.items()
    }
    shown = (Verdict.PASS, Verdict.MARGINAL, Verdict.FAIL)
    terminal.table(
        ("Mistake", *shown), [(name, *(count[each] for each in shown)) for name, count in counts.items()]
    )
    terminal.say()
    rows = [(fault or "none", f"{suspected(100, fault)} of 100") for fault in (None, Fault.LOOSE_FLANGE)]
    terminal.table(("Fault at a filter", "Seen in one sweep"), rows)
    terminal.say(f"\n{time.process_time() - start:.0f} s of processor time")


if __name__ == "__main__":
    main()
