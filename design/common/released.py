"""Arguments that have been given better names since a release, whose callers must keep working."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T", bound=Callable[..., Any])


def released_as(**old_names: str) -> Callable[[T], T]:
    """Lets a function or a dataclass take each argument by its released name too, as in value="value_db"."""

    def decorate(thing: Any) -> Any:
        inner = thing.__init__ if inspect.isclass(thing) else thing

        @functools.wraps(inner)
        def outer(*given: Any, **named: Any) -> Any:
            # The released name wins, as `dataclasses.replace` passes the field's own beside it.
            renamed = {new: named.pop(old) for new, old in old_names.items() if old in named}
            return inner(*given, **named | renamed)

        signature = inspect.signature(inner)
        shown = [each.replace(name=old_names.get(name, name)) for name, each in signature.parameters.items()]
        outer.__signature__ = signature.replace(parameters=shown)  # type: ignore[attr-defined]
        if not inspect.isclass(thing):
            return outer
        setattr(thing, "__init__", outer)  # noqa: B010
        return thing

    return decorate
