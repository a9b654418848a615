from .build import diagnose_units as diagnose_units
from .diagnosis import diagnose as diagnose
from .microscope import read_microscope as read_microscope
from .result import (
    BuildDiagnosis as BuildDiagnosis,
    Deviation as Deviation,
    Diagnosis as Diagnosis,
    NoFit as NoFit,
)
