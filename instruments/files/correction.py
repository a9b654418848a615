"""What a file's header says of the analyser's error correction. Raw ratios can look like a good filter."""

import re
from collections.abc import Container, Iterable

from design.errors import InputError, warn
from instruments.files.columns import Parameter, find_parameter
from instruments.files.normalisation import PER_POINT

# Stands in the comments for the header's own words, which often go with its column headings.
UNCORRECTED = "Uncorrected data, by the header of the original file"
# `correct` adds this to the raw file's comments.
_CORRECTED_HERE = "Corrected by TRL with the "

_S = r"s\d\d"
_STATES = re.compile(
    # PNA and FieldFox: S21(Off). ENA: S21:NONE(--) and S21:SOLT2(OFF).
    rf"\b{_S} ?[:(] ?(?:(?:\w+ ?\()?(?:off|none|--)(?!\w)\)?(?:\(--\))?)"
    # Correction: Off; CAL STATE = 0; SENS:CORR:STAT OFF; Calibrated,No
    r"|\b(?:cal|calib|calibration|calibrated|corr|correction|corrected)\d?"
    r"(?:[ :](?:stat|state|status|type|mode|applied|enabled|active|on|is|was|turned|switched))*"
    r"[\s:=,;(\"'?-]+(?:off|none|false|disabled|inactive|not (?:applied|active)"
    r"|(?:no|0|raw)(?=[\s\"')]*(?:[,;]|$)))\b"
    # Anritsu: RAW.DATA. WinCal and the 8510: RAW_DATA. The store's export ends a title with "raw".
    r"|\b(?:un-?|not |non-?)(?:corrected|calibrated)\b(?! for)|\buncal\b|\bkorrektur\W+aus\b"
    r"|\b(?:no|without) (?:error )?(?:cal|calibration|correction)\b(?! (?:kit|for|of|due))"
    r"|\braw (?:data|sweep|standard|ratios|measurement|s-?param\w*)\b|(?:^|[,:=] ?)raw(?:$|[.,])",
    re.I,
)
# Other things than the S-parameters have a calibration; and raw data may be what a result was made from.
_BESIDE_THE_POINT = re.compile(
    r"power|source|receiver|isolation|drift|extension|fixture|embed|loss|delay|temp|thermo|switch|impedance"
    r"|noise|\b(?:(?<!not )corrected|(?<!not )calibrated|computed|derived) from",
    re.I,
)
_PATH = re.compile(r"\S*\\\S*|\S*/\S*/\S*|\S+\.(?:s\d+p|csv|xlsx|cti|cal|csa|txt)\b", re.I)
_HINT = re.compile(r"off|none|--|cal|corr|korr|raw", re.I)
_LONGEST = 500


def says_uncorrected(text: str, unused: Container[Parameter | None] = ()) -> str:
    """The words by which a comment or a trace's name says so, unless they are about an `unused` parameter."""
    if PER_POINT.match(text) or not _HINT.search(text[:_LONGEST]):
        return ""
    plain = re.sub(r"(?<=[a-z])[._](?=[a-z])", " ", _PATH.sub("", text[:_LONGEST]), flags=re.I)
    for found in _STATES.finditer(plain):
        clause = re.split(r"[,;|\t\d]|\. ", plain[: found.start()])[-1]
        parameter = find_parameter(found[0])[0]
        if not (_BESIDE_THE_POINT.search(clause) or (parameter and parameter in unused)):
            return found[0].strip(" ,.:=")
    return ""


def without_statements(comments: list[str]) -> list[str]:
    """For data on its way to be corrected, which keeps its comments. Other sentences may hold marks."""
    return [
        ". ".join(sentence for sentence in text.split(". ") if not says_uncorrected(sentence))
        for text in comments
    ]


def find_uncorrected(texts: list[str], unused: Container[Parameter | None]) -> str:
    """The first such words of one file."""
    if any(text.startswith(_CORRECTED_HERE) for text in texts):
        return ""
    return next(filter(None, (says_uncorrected(text, unused) for text in texts)), "")


def object_to_uncorrected(statements: Iterable[str], judged: bool) -> None:
    found = f"The header says that error correction was off ({', '.join(map(repr, statements))})"
    if judged:
        raise InputError(
            f"{found}, and uncorrected data cannot be judged. Save it again with correction on, or use "
            "`wglab correct`. If it was corrected afterwards, give --allow-uncorrected."
        )
    warn(f"{found}. Unless it was corrected afterwards, use `wglab correct` before relying on it.")
