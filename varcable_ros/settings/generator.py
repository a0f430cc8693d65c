"""The generator's weights and bounds."""

from varcable_ros.settings.fields import Section, choice, number, plugin_name


class Generator(Section):
    cost: str = plugin_name("cost", "paper", "What the plan minimises")
    vehicle_speed_weight: float = number(100.0, "", 0, 1e5, "k_1", live=True)
    cable_speed_weight: float = number(100.0, "", 0, 1e5, "k_2", live=True)
    length_weights: tuple[float, float, float, float, float] = number(
        (0.0, 1.6, 3.2, 2.4, 0.8), "", 0, 1e5, "k_3 to k_7, on L_d and its first four derivatives", live=True
    )
    input_weight: float = number(0.1, "", 1e-4, 1e5, "k_8, on the fifth derivative", live=True)
    altitude_weight: float = number(0.0, "", 0, 1e5, "k_9", live=True)
    altitude_min: float = number(14.0, "m", -1e4, 1e4, "Lower edge of the band that k_9 favours", live=True)
    altitude_max: float = number(16.0, "m", -1e4, 1e4, "Its upper edge", live=True)
    altitude_sharpness: float = number(1.0, "1/m", 0.01, 10, "k_z", live=True)
    length_min: float = number(0.5, "m", 0.05, 500, "Lower bound on L_d")
    length_max: float = number(25.0, "m", 0.1, 500, "Upper bound on L_d")
    derivative_max: tuple[float, float, float, float, float] = number(
        (30.0, 30.0, 30.0, 30.0, 50.0), "m/sⁿ", 0.05, 1e4, "Bounds on the first to fifth derivative of L_d"
    )
    horizon: float = number(2.0, "s", 0.5, 10, "How far the plan looks ahead (T)")
    steps: int = number(40, "", 10, 200, "Intervals in the horizon; a new value compiles once")
    every_step: bool = choice(False, "Plan in every control step, as the paper does, and not at 20 Hz")
