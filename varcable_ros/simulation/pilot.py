"""What the simulated pilot tells the operator, as the plant's status, and when the pilot takes over."""

from varcable_ros.settings.schema import Settings

PREPARING = "preparing"  # the status begins so until the go-ahead
GO_AHEAD = "the pilot is ready for the controller"


def takes_over(settings: Settings, t: float) -> bool:
    """For as long as this is true, the pilot's hand is on the mode switch."""
    fault, after = settings.fault, settings.plant.autopilot.take_over_after
    return (fault.kind == "pilot_takes_over" and fault.active(t)) or (after >= 0 and 0 < t - fault.time - after <= 0.1)
