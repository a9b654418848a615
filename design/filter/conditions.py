"""The condition that a unit is measured in: its stage of manufacture, and its temperature."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from design.errors import require_known

STAGES = ("as machined", "plated", "after vibration", "final")
# In degrees Celsius. A measurement with no temperature is taken to lie within it.
ROOM = (15.0, 30.0)
# A chamber's readings of one set point differ by no more than this, in kelvin.
SAME_TEMPERATURE = 3.0


@dataclass(frozen=True)
class Condition:
    """A stage and a temperature. Sweeps are weighed against each other only within one.

    Attributes
    ----------
    stage
        "as machined", "plated", "after vibration" or "final"; empty if nobody has stated one.
    temperature_c
        In degrees Celsius; None for room temperature.
    """

    stage: str = ""
    temperature_c: float | None = None

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.stage, self.temperature)))

    @property
    def temperature(self) -> str:
        """In words, such as "+85 °C"."""
        return "room temperature" if self.temperature_c is None else f"{self.temperature_c:+g} °C"

    @property
    def progress(self) -> int:
        """Its stage's place in the order of manufacture."""
        return STAGES.index(self.stage) if self.stage else 0

    @property
    def order(self) -> tuple[int, bool, float]:
        """To sort by: in the order of manufacture, and then room temperature, and from cold to hot."""
        return self.progress, self.temperature_c is not None, self.temperature_c or 0

    def includes(self, other: "Condition") -> bool:
        """Whether two are the same, to within what a chamber holds.

        Parameters
        ----------
        other
            Another condition.
        """
        ours, theirs = self.temperature_c, other.temperature_c
        alike = ours == theirs if ours is None or theirs is None else abs(ours - theirs) <= SAME_TEMPERATURE
        return alike and self.progress == other.progress


def stage_named(typed: str) -> str:
    """One spelling of a stage, or empty for none."""
    if stage := re.sub(r"[\s_-]+", " ", typed).strip().lower():
        require_known(stage, STAGES, "stage")
    return stage


def condition_of(stage: str, temperature_c: float | None) -> Condition:
    at_room = temperature_c is None or ROOM[0] <= temperature_c <= ROOM[1]
    return Condition(stage, None if at_room else temperature_c)


def told_from(condition: Condition, others: Iterable[Condition]) -> str:
    """Its temperature, and its stage only if one of the others has another."""
    staged = any(each.progress != condition.progress for each in others)
    return condition.temperature + f" ({condition.stage})" * staged
