"""The plant as it stands for commissioning: disarmed on a high stand, with a weight on the floor below the winch."""

from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed

_STAND = 1.2  # m


def on_the_workbench(settings: Settings, weight: float, slack: float = 0.01) -> Settings:
    """`weight` is in kilograms. The winch keeps whatever the flight code is not told, but there is no weather."""
    plant, (x, y, z) = settings.plant, settings.vehicle.anchor
    calm = ("wind_speed", "downwash", "gust_force", "vehicle_gust_force", "payload_shake")
    return changed(
        settings,
        {
            "initial.state": "landed",
            "initial.heading": 0.0,
            "initial.hooked": True,
            "initial.landed_offset": [-x, -y],
            "initial.cable_length": _STAND + z + slack,
            "vehicle.leg_height": _STAND,
            "payload.mass": weight,
            "winch.inertia": max(settings.winch.inertia, 0.1 * settings.winch.drum_radius**2),  # no drum has none
            "plant.payload_mass_scale": 1.0,
            "plant.ground": True,
            "plant.cable_stiffness": plant.cable_stiffness or 20000.0,
            "plant.payload_size": [0, 0, 0],
            "plant.wind_force": [0, 0, 0],
            "plant.vehicle_wind_force": [0, 0, 0],
            **{f"plant.{name}": 0.0 for name in calm},
        },
    )
