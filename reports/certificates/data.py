"""A certificate and the Touchstone files of its units, as one archive."""

import io
import zipfile
from collections.abc import Iterator, Sequence

from db import ConditionRecord, Response, safe_file_name
from design.assessment.stretches import bad_marks, bad_points
from design.common.marks import MAGNITUDE_ONLY, SIMULATED, is_magnitude_only
from design.files.touchstone import touchstone_text
from reports.certificates.evidence import Evidence


def touchstone_archive(units: Sequence[Evidence]) -> bytes:
    """A file for each unit in each condition of its verdict."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for unit in units:
            for result, response in unit.responses:
                network = response.network.copy()
                # An import's own comments may hold anything, such as a solver's dimensions.
                network.comments = "\n".join(_comments(unit, result, response))
                files.writestr(_file_name(unit, result), touchstone_text(network))
    return archive.getvalue()


def with_certificate(archive: bytes, number: str, pdf: bytes) -> bytes:
    with zipfile.ZipFile(whole := io.BytesIO(archive), "a") as files:
        files.writestr(f"{number}.pdf", pdf)
    return whole.getvalue()


def _file_name(unit: Evidence, result: ConditionRecord) -> str:
    """No serial number's file name has a dot, so no two are alike."""
    stage, celsius = result.condition.stage, result.condition.temperature_c
    parts = [
        safe_file_name(unit.serial),
        stage.replace(" ", "-"),
        "" if celsius is None else f"{celsius:+g}C",
    ]
    return ".".join(filter(None, [*parts, "SIMULATED" * unit.simulated, "s2p"]))


def _comments(unit: Evidence, result: ConditionRecord, response: Response) -> Iterator[str]:
    network, uncertainty = response
    yield f"Unit {unit.serial}, {result.condition}".replace("°", "")
    yield f"Verdict of the unit: {'simulated ' * unit.simulated}{unit.record.verdict}"
    if unit.simulated:
        yield SIMULATED
    if is_magnitude_only(network):
        yield MAGNITUDE_ONLY
    yield from bad_marks(network.f, bad_points(network, uncertainty.magnitude if uncertainty else None))
