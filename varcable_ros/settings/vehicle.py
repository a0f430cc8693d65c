"""What the flight code is told about vehicle and payload."""

from varcable_ros.settings.fields import Section, Vector, choice, number
from varcable_ros.settings.rotor_layouts import NAMED_LAYOUTS, Rotor, rotors_of


class Vehicle(Section):
    mass: float = number(5.0, "kg", 0.1, 200, "Mass with battery and winch, without payload (m_Q)")
    inertia: Vector = number((0.05, 0.05, 0.06), "kg m²", 1e-4, 100, "Moments of inertia about x, y, z (J)")
    layout: str = choice("x", f"{', '.join(NAMED_LAYOUTS)}, or a [list of rotors](hardware.md#rotors)")
    rotor_offset: tuple[float, float] = number(
        (0.25, 0.25),
        "m",
        0.02,
        3,
        "Forward and sideways distance to a rotor; the arm twice if they lie on a circle",
    )
    rotor_thrust_max: float = number(40.0, "N", 0.5, 2000, "Force of one rotor at full signal")
    rotor_drag_ratio: float = number(0.02, "m", 0.001, 0.5, "Yaw torque of a rotor per newton of its force")
    thrust_curve: float = number(0.0, "", 0, 1, "k in: force / full force = k·signal² + (1 − k)·signal")
    actuator_lag: float = number(0.03, "s", 0, 0.15, "Rotor lag plus command delay; adaptation starts here")
    anchor: Vector = number((0.0, 0.0, 0.0), "m", -1, 1, "Where the cable leaves the vehicle, in the body frame")
    leg_height: float = number(0.3, "m", 0.01, 2, "Height of the centre of mass when landed")
    radius: float = number(
        0.5, "m", 0, 10, "Of a ball round it and its rotors, which must clear obstacles and geofence"
    )

    @property
    def rotors(self) -> list[Rotor]:
        return rotors_of(self.layout, self.rotor_offset)


class Payload(Section):
    mass: float = number(2.0, "kg", 0.05, 200, "Mass with the hook (m_L); adaptation starts here")
    hook_mass: float = number(0.1, "kg", 0.02, 10, "What stays on the cable after release")
    radius: float = number(0.15, "m", 0, 10, "Of a ball round it, which must clear obstacles and geofence")
