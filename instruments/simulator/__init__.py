"""A simulated analyser: a TCP server that speaks the real command sets and returns raw data.

`Rig` is its physics, which also works alone. `SimulatorControl` connects devices and injects faults.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
