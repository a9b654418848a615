from .control import SideDoor as SideDoor, SimulatorControl as SimulatorControl
from .devices import (
    Device as Device,
    Load as Load,
    Shim as Shim,
    Short as Short,
    Thru as Thru,
    machined as machined,
    milled as milled,
)
from .exposure import Exposure as Exposure
from .faults import Fault as Fault
from .rig import Rig as Rig
from .server import Simulator as Simulator
