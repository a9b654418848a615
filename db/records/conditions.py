"""The condition that a unit is measured in."""

from design.filter.conditions import ROOM, SAME_TEMPERATURE, STAGES, Condition, condition_of, stage_named

__all__ = ["ROOM", "SAME_TEMPERATURE", "STAGES", "Condition", "condition_of", "stage_named"]
