from .diagnosis import diagnose as diagnose
from .microscope import read_microscope as read_microscope
from .result import Deviation as Deviation, Diagnosis as Diagnosis, NoFit as NoFit
