"""What can go wrong at a bench."""

from enum import StrEnum


class Fault(StrEnum):
    """A fault that the simulator can be given, with what its size means and its usual value.

    Attributes
    ----------
    DRIFT
        Port 2's cable turns for good, by 0.05 rad.
    MISALIGNED_FLANGE
        Port 1 reflects 0.05 until the next connection.
    LOOSE_FLANGE
        A lossy gap at port 2 reflects 0.1 until the next connection.
    DROPPED_LINK
        The connection is reset. It has no size.
    CUT_OFF_BLOCK
        Half a trace is sent. It has no size.
    SLOW_SWEEP
        One sweep takes 3600 s.
    QUEUED_ERROR
        A hardware error enters the queue. It has no size.
    """

    DRIFT = "drift"
    MISALIGNED_FLANGE = "misaligned-flange"
    LOOSE_FLANGE = "loose-flange"
    DROPPED_LINK = "dropped-link"
    CUT_OFF_BLOCK = "cut-off-block"
    SLOW_SWEEP = "slow-sweep"
    QUEUED_ERROR = "queued-error"


USUAL_SIZES = {
    Fault.DRIFT: 0.05,
    Fault.MISALIGNED_FLANGE: 0.05,
    Fault.LOOSE_FLANGE: 0.1,
    Fault.SLOW_SWEEP: 3600,
}
