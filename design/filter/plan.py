"""A test plan: the conditions that every unit must pass in, and their limits where they differ."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

from design.errors import InputError
from design.filter.conditions import ROOM, SAME_TEMPERATURE, STAGES, Condition
from design.filter.limit import Limit
from design.filter.spec import Spec, with_limits

MAX_TESTS = 40


class Test(NamedTuple):
    """A condition with no stage is required at the last one. `limits` are those that differ."""

    condition: Condition
    limits: tuple[Limit, ...] = ()

    def spec(self, usual: Spec) -> Spec:
        known = {(limit.key, limit.band) for limit in usual.limits}
        for limit in (each for each in self.limits if (each.key, each.band) not in known):
            raise InputError(
                f"The test plan changes a limit that the spec lacks ({limit.label}). "
                "Write the spec and its plan in one file, and load that."
            )
        return with_limits(usual, self.limits) if self.limits else usual


@dataclass(frozen=True)
class Plan:
    tests: tuple[Test, ...] = ()

    def __post_init__(self) -> None:
        last = self.last_stage(Condition()).stage
        for one, other in combinations((test.condition for test in self.tests), 2):
            ours, theirs = one.temperature_c, other.temperature_c
            if (one.stage, ours) == (other.stage, theirs):
                raise InputError(f"The test plan lists {one} twice. Keep one.")
            if ours == theirs and {one.stage, other.stage} == {"", last}:
                raise InputError(
                    f"The test plan lists {one.temperature} for the stage {last!r} and with no stage, so one "
                    "sweep would do for both. Give the second its stage."
                )
            if ours is not None and theirs is not None and 0 < abs(ours - theirs) <= 2 * SAME_TEMPERATURE:
                raise InputError(
                    f"The test plan has {one.temperature} and {other.temperature}, and a sweep between them "
                    f"would count for both. Put them more than {2 * SAME_TEMPERATURE:g} K apart."
                )

    def __bool__(self) -> bool:
        return bool(self.tests)

    def are_one(self, known: Condition, new: Condition) -> bool:
        """A reading that just misses a set point must not take in those that meet it."""
        planned = [test.condition.temperature_c for test in self.tests]
        return known.includes(new) and (known.temperature_c in planned) == (new.temperature_c in planned)

    def set_point(self, measured: Condition) -> Condition:
        """The condition at the plan's own temperature, if it is within a chamber's error of one."""
        planned = (replace(measured, temperature_c=test.condition.temperature_c) for test in self.tests)
        return next(filter(measured.includes, planned), measured)

    def last_stage(self, reached: Condition) -> Condition:
        """Of a unit that has reached a stage: that, or a later one that the plan names."""
        conditions = [reached, *(test.condition for test in self.tests)]
        return Condition(max(conditions, key=lambda each: (each.progress, bool(each.stage))).stage)

    def required(self, reached: Condition) -> list[Condition]:
        last = self.last_stage(reached).stage
        return [replace(test.condition, stage=test.condition.stage or last) for test in self.tests]

    def spec_at(self, spec: Spec, measured: Condition) -> Spec:
        """What a sweep is judged by: the limits of its own test, which is first the one that names its stage.

        Hot or cold with no test of its own, it takes those of the nearest that is hot or cold too.
        """
        celsius = self.set_point(measured).temperature_c

        def distance(test: Test) -> tuple[float, bool, int]:
            at, stage = test.condition.temperature_c, test.condition.stage
            return (
                abs((at or 0) - (celsius or 0)),
                stage != STAGES[measured.progress],
                -test.condition.progress if stage else -len(STAGES),
            )

        def bears(test: Test) -> bool:
            at = test.condition.temperature_c
            if at is None or celsius is None:
                return at == celsius and test.condition.stage in ("", STAGES[measured.progress])
            return (at > ROOM[1]) == (celsius > ROOM[1])

        nearest = min(filter(bears, self.tests), key=distance, default=None)
        return nearest.spec(spec) if nearest else spec


NO_PLAN = Plan()
