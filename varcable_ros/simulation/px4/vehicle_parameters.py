"""The parameters of the simulated vehicle's PX4, real or imitated: the file of `varcable px4-parameters`."""

from varcable_ros.autopilot.battery_parameters import battery_parameters
from varcable_ros.autopilot.gripper_parameters import gripper_function, gripper_parameters, output_parameter
from varcable_ros.autopilot.parameters import px4_parameters
from varcable_ros.settings.autopilot import Autopilot
from varcable_ros.settings.schema import Settings


def with_gripper_pin(settings: Settings) -> Settings:
    """Where no pin is named, the simulated user picks one, as `px4-parameters` asks."""
    if settings.gripper.pin or gripper_function(settings) is None:
        return settings
    return settings.model_copy(update={"gripper": settings.gripper.model_copy(update={"pin": 1})})


def _left_out(settings: Settings) -> list[str]:
    at_rest = ["COM_PREARM_MODE", output_parameter(settings.gripper, "DIS")]
    kinds = {"as_told": [], "stock": at_rest, "none": [*at_rest, output_parameter(settings.gripper, "FUNC")]}
    return kinds[settings.plant.autopilot.gripper]


def gripper_values(settings: Settings) -> dict[str, float]:
    settings = with_gripper_pin(settings)
    return {name: value for name, value, *_ in gripper_parameters(settings) if name not in _left_out(settings)}


def battery_values(fitted: Autopilot, reserve: float) -> dict[str, float]:
    other = {"BAT_LOW_THR": fitted.battery_low, "BAT_CRIT_THR": fitted.battery_critical}
    return {name: other.get(name) or value for name, value, *_ in battery_parameters(reserve)}


def vehicle_parameters(settings: Settings) -> dict[str, float]:
    """They differ from the file only where `plant` says that the vehicle is not as told."""
    settings, plant = with_gripper_pin(settings), settings.plant
    values = {name: value for name, value, *_ in px4_parameters(settings) if name not in _left_out(settings)}
    system_id = {"MAV_SYS_ID": plant.system_id or settings.px4.system_id}
    return values | system_id | battery_values(plant.autopilot, settings.safety.battery_reserve)
