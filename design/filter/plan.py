"""A test plan: the conditions that every unit must pass in, and their limits where they differ."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

from design.errors import InputError
from design.filter.conditions import SAME_TEMPERATURE, STAGES, Condition
from design.filter.limit import Limit
from design.filter.spec import Spec, with_limits

MAX_TESTS = 40


class Test(NamedTuple):
    """A condition with no stage is required at the last one. `limits` are those that differ."""

    condition: Condition
    limits: tuple[Limit, ...] = ()


@dataclass(frozen=True)
class Plan:
    tests: tuple[Test, ...] = ()

    def __post_init__(self) -> None:
        for one, other in combinations((test.condition for test in self.tests), 2):
            ours, theirs = one.temperature_c, other.temperature_c
            if (one.stage, ours) == (other.stage, theirs):
                raise InputError(f"The test plan lists {one} twice. Keep one.")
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

    def required(self, reached: Condition) -> list[Condition]:
        """Of a unit that has reached a stage: the last is that, or a later one that the plan names."""
        conditions = [test.condition for test in self.tests]
        last = max([reached, *conditions], key=lambda each: (each.progress, bool(each.stage))).stage
        return [*dict.fromkeys(replace(each, stage=each.stage or last) for each in conditions)]

    def spec_at(self, spec: Spec, measured: Condition) -> Spec:
        """What a sweep is judged by. A test that names its stage goes before one that names none."""
        temperature = self.set_point(measured).temperature_c
        limits = {test.condition: test.limits for test in self.tests}
        staged, any_stage = (Condition(stage, temperature) for stage in (STAGES[measured.progress], ""))
        own = limits.get(staged, limits.get(any_stage))
        return with_limits(spec, own) if own else spec


NO_PLAN = Plan()
