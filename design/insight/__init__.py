"""What a designer asks next: spurious responses, Q, loss by metal, drift, and which topology suits a spec."""

from design.insight.built import LossRange, loss_range
from design.insight.comparison import Candidate, compare_topologies
from design.insight.notches import find_notches
from design.insight.summary import Insight, insight

__all__ = ["Candidate", "Insight", "LossRange", "compare_topologies", "find_notches", "insight", "loss_range"]
