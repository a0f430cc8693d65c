"""Times are integer nanoseconds, so that a recorded flight replays bit for bit."""

SECOND = 1_000_000_000
PERIOD_NS = 10_000_000  # of the control loop
PERIOD = PERIOD_NS / SECOND


def nanoseconds(seconds: float) -> int:
    return round(seconds * SECOND)
