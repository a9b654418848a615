"""Facts as pages and certificates both write them."""

from datetime import UTC, datetime

from design.fitting.result import Deviation, deviation_text


def moment(at: datetime) -> str:
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def instrument(identity: str) -> str:
    return ", ".join(part.strip() for part in identity.split(","))


def deviation(found: Deviation) -> str:
    return deviation_text(found.deviation, found.sigma).replace("+-", "±").replace("-", "−")
