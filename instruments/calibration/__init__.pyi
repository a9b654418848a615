from .budget import Budget as Budget
from .calibration import Calibration as Calibration
from .findings import Finding as Finding
from .fixture import Fixture as Fixture
from .kit import Kit as Kit, KitTable as KitTable, KitTolerances as KitTolerances, Tolerances as Tolerances
from .shims import coverage as coverage, propose_kit as propose_kit
from .standards import CheckPiece as CheckPiece, Standards as Standards
