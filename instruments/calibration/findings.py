"""What a check on a calibration found."""

from dataclasses import dataclass

from design.assessment import Verdict


@dataclass(frozen=True)
class Finding:
    """What one check on a calibration found.

    Attributes
    ----------
    check
        The check's name, as in docs/calibration.md.
    verdict
        Pass, marginal or fail.
    message
        The figure and, unless it passes, the remedy.
    suspects
        The sweeps to repeat, by their names in `Standards.named`.
    """

    check: str
    verdict: Verdict
    message: str
    suspects: tuple[str, ...] = ()

    def table(self) -> dict[str, str]:
        """The check, the verdict and the message as plain text, for JSON."""
        return {"check": self.check, "verdict": self.verdict.value, "message": self.message}


def finding(check: str, verdict: Verdict, message: str, remedy: str, *suspects: str) -> Finding:
    if verdict == Verdict.PASS:
        return Finding(check, verdict, message)
    return Finding(check, verdict, message + remedy, suspects)


def graded(value: float, marginal: float, fail: float) -> Verdict:
    """A value that is missing fails."""
    return Verdict.PASS if value <= marginal else Verdict.MARGINAL if value <= fail else Verdict.FAIL
