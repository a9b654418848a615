"""TOML that people type, checked by pydantic, with errors that name the file, the key and the remedy."""

import tomllib
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from design.errors import InputError, require_known

# Strict, so that neither true nor "1,5" is taken for a number.
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]


class Table(BaseModel):
    """One table of a typed file. Keys may be in any letter case; an unknown one names the nearest known."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        folded = fold_keys(table)
        for key in folded:
            require_known(key, cls.model_fields, "key")
        return folded


T = TypeVar("T", bound=Table)


def fold_keys(table: dict[str, Any]) -> dict[str, Any]:
    folded: dict[str, Any] = {}
    for key, value in table.items():
        if (name := key.strip().lower()) in folded:
            raise InputError(f"{name!r} is given twice, in different letter case. Keep one.")
        folded[name] = value
    return folded


def parse_toml(text: str) -> dict[str, Any]:
    """The top-level table, with its keys in lower case."""
    try:
        return fold_keys(tomllib.loads(text.replace("\u00a0", " ")))
    except RecursionError:
        raise InputError(
            "brackets are nested too deeply to be TOML. Check that it is the right file."
        ) from None
    except InputError:
        raise
    except ValueError as error:
        line = _line_of(str(error), text)
        raise InputError(
            f"is not valid TOML: {error}{f' in {line[:80]!r}' if line else ''}. {_hint(line)}"
        ) from None


def _line_of(message: str, text: str) -> str:
    _, found, rest = message.rpartition("at line ")
    return text.split("\n")[int(rest.split(",")[0]) - 1].strip() if found else ""


def _hint(line: str) -> str:
    if not line:
        return "The file seems cut off; restore its end."
    if set(line) & set("\u201c\u201d\u2018\u2019\u201e"):
        return 'Replace the curly quotes with straight ones (").'
    if "\\" in line and not line.isascii():
        return "Save the file as UTF-8, and put any text with a \\ in single quotes."
    if "\\" in line:
        return "Put a Windows path in single quotes, or write it with /."
    return "Text needs quotes; a number needs a decimal point, not a comma, and no unit."


def validate(model: type[T], table: dict[str, Any]) -> T:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise explained(error) from None


def explained(error: ValidationError) -> InputError:
    return InputError(_explain(error.errors()[0]))


def _explain(error: ErrorDetails) -> str:
    where = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(
        "."
    )
    if error["type"] == "missing":
        return f"{where} is missing. Add it."
    if error["type"] == "value_error":
        return f"{where}: {error['ctx']['error']}".removeprefix(": ")
    if error["type"] in ("float_type", "int_type") and isinstance(error["input"], str):
        return f"{where} = {error['input'][:80]!r} is text. Write a number, with no quotes and no unit."
    expected = error["msg"].replace("Input should", "It should").replace("Tuple", "The list")
    expected = expected.replace("valid tuple", "list in [brackets]").replace(" after validation", "")
    return f"{where} = {str(error['input'])[:80]!r} cannot be used. {expected}."
