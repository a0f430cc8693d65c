"""The battery, as PX4 reports it."""

from varcable_ros.messages import px4
from varcable_ros.messages.time import PERIOD
from varcable_ros.settings.autopilot import Autopilot
from varcable_ros.simulation.px4.vehicle_parameters import battery_values


class SimulatedBattery:
    def __init__(self, fitted: Autopilot, reserve: float) -> None:
        self._fitted, self._thresholds = fitted, battery_values(fitted, reserve)
        self.charge = fitted.battery_charge

    def drain(self, thrust_over_hover: float, speed_up: float) -> None:
        """For one step. A rotor's power goes with its thrust to the power of 1.5."""
        if self._fitted.battery_endurance:
            used = max(thrust_over_hover, 0.0) ** 1.5 * speed_up * PERIOD / self._fitted.battery_endurance
            self.charge = max(self.charge - used, 0.0)

    @property
    def warning(self) -> int:
        if self.charge < self._thresholds["BAT_CRIT_THR"]:
            return px4.BATTERY_CRITICAL
        return px4.BATTERY_LOW if self.charge < self._thresholds["BAT_LOW_THR"] else px4.BATTERY_FINE

    def status(self, stamp_us: int) -> px4.BatteryStatus:
        return px4.BatteryStatus(stamp_us, True, px4.single_precision([self.charge])[0], self.warning)
