"""Work at the bench: calibrating, measuring units, and correcting a stored sweep again."""

from lab.benchwork.calibrating import calibrate, upload
from lab.benchwork.connections import Connect, Request, simulated_operator
from lab.benchwork.measuring import measure, measuring
from lab.benchwork.recorrecting import corrected_by, recorrect
from lab.benchwork.stored import load_calibration

__all__ = [
    "Connect",
    "Request",
    "calibrate",
    "corrected_by",
    "load_calibration",
    "measure",
    "measuring",
    "recorrect",
    "simulated_operator",
    "upload",
]
