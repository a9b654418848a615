"""What the bench file says of its equipment, kept with each sweep so that it stays as it was on the day."""

from datetime import UTC, datetime
from typing import Any

from db import name_key
from design.errors import warn
from instruments.bench import Bench
from instruments.drivers.identity import Identity


def in_use(bench: Bench, identity: Identity, *others: str) -> dict[str, Any]:
    """The analyser and these other items, to be added to a record's settings. It warns of what is overdue."""
    found = {}
    for role in ("analyser", *others):
        if not (item := getattr(bench.equipment, role)):
            continue
        serials = {name_key(serial) for serial in (item.serial, identity.serial) if serial}
        if role == "analyser" and len(serials) > 1:
            warn(
                f"[equipment.analyser] is of serial {item.serial}, and this is {identity}. Its dates are not "
                "recorded. Correct the bench file."
            )
            continue
        if item.due and item.due < datetime.now(UTC).date():
            warn(
                f"The {role.replace('_', ' ')} was due for calibration on {item.due}. "
                "Certificates will say so."
            )
        found[role] = item.model_dump(mode="json", exclude_defaults=True)
    return {"equipment": found} if found else {}
