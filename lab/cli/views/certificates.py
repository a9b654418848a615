"""Certificates in the terminal."""

from pathlib import Path

from db import Certificate


def written(issued: Certificate, path: Path) -> str:
    subject = f"lot {issued.build}" if issued.serial is None else f"unit {issued.serial}"
    result = f"{issued.passing} of {issued.units} pass" if issued.serial is None else issued.verdict
    marks = ", simulated" * issued.simulated + ", internal" * issued.internal
    stated = {
        "Customer": issued.customer,
        "part": issued.part_number,
        "revision": issued.part_revision,
        "order": issued.order_number,
    }
    order = "; ".join(f"{name}: {text or 'not stated'}" for name, text in stated.items())
    return f"Wrote {path}: certificate {issued.number} of {subject} ({result}{marks}).\n{order}."
