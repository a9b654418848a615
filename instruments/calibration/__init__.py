"""TRL calibration: kits, the error model, the checks on a calibration, and uncertainty."""

from instruments.calibration.budget import Budget
from instruments.calibration.calibration import Calibration
from instruments.calibration.findings import Finding
from instruments.calibration.fixture import Fixture
from instruments.calibration.kit import Kit, KitTable, KitTolerances
from instruments.calibration.shims import coverage, propose_kit
from instruments.calibration.standards import CheckPiece, Standards

Tolerances = KitTolerances  # The released name.

__all__ = [
    "Budget",
    "Calibration",
    "CheckPiece",
    "Finding",
    "Fixture",
    "Kit",
    "KitTable",
    "KitTolerances",
    "Standards",
    "Tolerances",
    "coverage",
    "propose_kit",
]
