"""How a filter is shaped: one module for each topology that can be designed from a spec.

A topology's arguments are the keys that it adds to a design file, so they are in millimetres and say so.
Its lists of dimensions are what a `Filter` takes as `dimensions`, in metres. A file adds ``_mm``.
"""

from design.topologies.insert import Insert
from design.topologies.iris import Iris
from design.topologies.over_moded import OverModed
from design.topologies.post import Post
from design.topologies.stepped_impedance import SteppedImpedance
from design.topologies.strip import Strip
from design.topologies.strip_insert import StripInsert
from design.topologies.te440 import TE440

__all__ = ["TE440", "Insert", "Iris", "OverModed", "Post", "SteppedImpedance", "Strip", "StripInsert"]
