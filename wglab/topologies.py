"""So that ``from wglab.topologies import Iris`` works too."""

from design.topologies import *  # noqa: F403
