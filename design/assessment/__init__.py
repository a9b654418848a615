"""How a filter is judged: the metrics of a response, and its verdict against each limit."""

from design.assessment.verdicts import Assessment, Check, Uncertainty, Verdict, assess, worst

__all__ = ["Assessment", "Check", "Uncertainty", "Verdict", "assess", "worst"]
