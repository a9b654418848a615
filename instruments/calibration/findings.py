"""What a check on a calibration found."""

from dataclasses import dataclass

from design.assessment import Verdict


@dataclass(frozen=True)
class Finding:
    """`message` gives the figure and, unless it passes, the remedy. `suspects` are the sweeps to repeat."""

    check: str
    verdict: Verdict
    message: str
    suspects: tuple[str, ...] = ()

    def table(self) -> dict[str, str]:
        return {"check": self.check, "verdict": self.verdict.value, "message": self.message}


def finding(check: str, verdict: Verdict, message: str, remedy: str, *suspects: str) -> Finding:
    if verdict == Verdict.PASS:
        return Finding(check, verdict, message)
    return Finding(check, verdict, message + remedy, suspects)


def graded(value: float, marginal: float, fail: float) -> Verdict:
    """A value that is missing fails."""
    return Verdict.PASS if value <= marginal else Verdict.MARGINAL if value <= fail else Verdict.FAIL
