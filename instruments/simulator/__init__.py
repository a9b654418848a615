"""A simulated analyser: a TCP server that speaks the real command sets and returns raw data.

`Rig` is its physics, which also works alone. `SimulatorControl` connects devices and injects faults.
"""

from instruments.simulator.control import SimulatorControl
from instruments.simulator.devices import Device, Load, Shim, Short, Thru, machined
from instruments.simulator.faults import Fault
from instruments.simulator.rig import Rig
from instruments.simulator.server import Simulator

SideDoor = SimulatorControl  # The released name.

__all__ = [
    "Device",
    "Fault",
    "Load",
    "Rig",
    "Shim",
    "Short",
    "SideDoor",
    "Simulator",
    "SimulatorControl",
    "Thru",
    "machined",
]
