"""What the flight code is told about the winch."""

from varcable_ros.errors import InputError
from varcable_ros.plugins import registry
from varcable_ros.settings.fields import Section, choice, number, plugin_name


class Winch(Section):
    drive: str = plugin_name(
        "drive", "current", "What the winch's driver takes; `none` is a fixed cable, `home_length` long"
    )
    drum_radius: float = number(0.03, "m", 0.002, 1, "Radius at which the cable leaves the drum")
    torque_constant: float = number(0.3, "N m/A", 0.001, 100, "Drum torque per ampere, gearing included")
    inertia: float = number(0.0, "kg m²", 0, 10, "Drum and geared motor, about the drum's axis")
    friction: float = number(0.0, "N", 0, 200, "Coulomb friction at the cable; adaptation starts here")
    current_max: float = number(20.0, "A", 0.1, 1000, "Largest motor current")
    speed_max: float = number(3.0, "m/s", 0.1, 100, "Largest cable speed")
    acceleration_max: float = number(6.0, "m/s²", 0.1, 100, "Largest cable acceleration")
    length_min: float = number(0.05, "m", 0.01, 500, "Shortest cable that the drum allows")
    length_max: float = number(100.0, "m", 0.1, 500, "Longest cable that the drum allows")
    home_length: float = number(0.5, "m", 0.01, 500, "The length that the `zero_encoder` service declares")
    joint: str = choice("", "Name of the drum in the encoder's message; may be empty if that has one joint")
    encoder_scale: float = number(
        1.0, "rad", -1e6, 1e6, "Drum angle per encoder unit, signed so that paying out counts up"
    )
    scale_measured: bool = choice(
        False, "A tape has confirmed `encoder_scale`, so [the first move](drivers.md#the-encoders-scale) need not"
    )
    command_scale: float = number(
        1.0,
        "",
        -1e6,
        1e6,
        "Driver units per ampere, signed so that a positive current reels in; for a position or a speed, per encoder "
        "unit or per encoder unit a second",
    )
    stroke: float = number(
        0.012,
        "m",
        0,
        0.1,
        "With a current and no mocap, a resting drum is dithered by this, to check the encoder",
    )
    lag: float = number(0.05, "s", 0, 0.5, "From a speed or a position to the drum's motion")
    effort_scale: float = number(
        0.0,
        "N m",
        -1e4,
        1e4,
        "With a speed or a position: torque that reels in, per unit of the encoder's effort; 0 ignores the effort",
    )
    encoder_type: str = choice(
        "", "The driver's own message, such as `vesc_msgs/msg/VescStateStamped`; empty for `JointState`"
    )
    encoder_angle_field: str = choice("", "Where that message has the angle, such as `state.displacement`")
    encoder_rate_field: str = choice("", "Where it has the rate; if empty, the angle is differenced")
    encoder_effort_field: str = choice("", "Where it has the effort, if `effort_scale` is set")
    encoder_rate_scale: float = number(
        1.0, "1/s", -1e6, 1e6, "Units of the angle per second, per unit of the rate field or `velocity`"
    )
    command_type: str = choice(
        "array", "`array` for `Float64MultiArray`, `float` for `Float64`, or the type of the driver's own message"
    )
    command_field: str = choice("", "Where the driver's own message takes the command, such as `input_torque`")
    command_constants: str = choice("", "Its other fields that must be set, such as `control_mode=1 input_mode=1`")

    @property
    def takes(self) -> str:
        """The drive of ours that flies it."""
        if self.drive in registry.built_in("drive"):
            return self.drive
        if (takes := getattr(registry.plugin("drive", self.drive), "takes", "")) not in (
            "current",
            "speed",
            "position",
        ):
            raise InputError(f"the drive `{self.drive}` must set `takes` to current, speed or position.")
        return takes

    @property
    def turns(self) -> bool:
        """There is a drum, with its encoder and its guard."""
        return self.drive != "none"

    @property
    def sets_length(self) -> bool:
        """The cable's length is an input of the model, and its tension follows. With a current it is the reverse."""
        return self.takes != "current"

    @property
    def command_per_metre(self) -> float:
        """Of a position, and likewise of a speed."""
        return self.command_scale / (self.encoder_scale * self.drum_radius)

    @property
    def command_reach(self) -> float:
        """The largest command of either sign, in the driver's units."""
        by_cable = {"speed": self.speed_max, "position": self.length_max}.get(self.takes)
        return abs(by_cable * self.command_per_metre if by_cable else self.current_max * self.command_scale)

    def pull_of(self, command: float) -> float:
        """Of a current, in the driver's units."""
        return command / self.command_scale * self.pull_per_ampere

    @property
    def drum_mass(self) -> float:
        """The drum's inertia as a mass on the cable."""
        return self.inertia / self.drum_radius**2

    @property
    def pull_per_ampere(self) -> float:
        return self.torque_constant / self.drum_radius

    @property
    def pull_max(self) -> float:
        return self.current_max * self.pull_per_ampere
