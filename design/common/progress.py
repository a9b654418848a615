"""How long work tells its caller where it has got to."""

from collections.abc import Callable

# Called with what is happening now, and the share of the work that is done if that is known.
Progress = Callable[[str, float | None], None]


def silent(doing: str, done: float | None) -> None:
    """The default: say nothing."""
