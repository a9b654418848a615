"""What a filter is: its guide, walls, spec and geometry, the shop that makes it, and its file."""

from design.filter.filter import Filter

__all__ = ["Filter"]
