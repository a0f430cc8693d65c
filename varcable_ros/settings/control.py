"""The control laws' gains and limits."""

from varcable_ros.plugins import registry
from varcable_ros.settings.fields import Section, Vector, number, plugin_name


class PaperGains(Section):
    k_p: Vector = number((4.0, 4.0, 5.0), "N", 0.01, 1000, "Payload position (K_p)", live=True)
    k_d: Vector = number((4.5, 4.5, 6.0), "N", 0.01, 1000, "Payload velocity (K_d)", live=True)
    k_pl: float = number(4.0, "N/m", 0.01, 1000, "Cable length", live=True)
    k_dl: float = number(4.5, "N s/m", 0.01, 1000, "Cable speed", live=True)
    k_a: float = number(0.5, "N m", 0, 100, "Length barrier", live=True)
    k_q: float = number(1.8, "1/s²", 0.01, 200, "Cable direction", live=True)
    k_omega: float = number(1.9, "1/s", 0.01, 50, "Cable angular velocity", live=True)
    k_b: float = number(0.5, "1/s²", 0, 100, "Direction barrier", live=True)
    k_R: float = number(1.92, "N m", 0.001, 1000, "Attitude (k_R/ε²); the comparison laws share it", live=True)
    k_Omega: float = number(0.3, "N m s", 0.001, 200, "Body rate (k_Ω/ε); likewise shared", live=True)


class AdaptiveGains(Section):
    """Natural frequencies and damping ratios, so that one set serves vehicles of any mass."""

    position_frequency: float = number(2.95, "rad/s", 0.3, 6, "Payload position, horizontal", live=True)
    position_damping: float = number(0.43, "", 0.2, 2, "Its damping ratio", live=True)
    height_frequency: float = number(3.0, "rad/s", 0.3, 6, "Payload height", live=True)
    height_damping: float = number(0.9, "", 0.2, 2, "Its damping ratio", live=True)
    length_frequency: float = number(3.0, "rad/s", 0.3, 8, "Cable length", live=True)
    length_damping: float = number(0.9, "", 0.2, 2, "Its damping ratio", live=True)
    direction_frequency: float = number(4.7, "rad/s", 0.5, 10, "Cable direction", live=True)
    direction_damping: float = number(0.31, "", 0.1, 2, "Its damping ratio", live=True)
    attitude_frequency: float = number(8.0, "rad/s", 2, 25, "Roll and pitch", live=True)
    attitude_damping: float = number(0.65, "", 0.2, 2, "Their damping ratio, and that of yaw", live=True)
    yaw_frequency: float = number(3.0, "rad/s", 0.5, 15, "Yaw", live=True)
    vehicle_frequency: float = number(2.0, "rad/s", 0.3, 5, "Vehicle position, on a slack cable", live=True)
    schedule_length: float = number(2.0, "m", 0.5, 500, "Beyond this length the horizontal loops slow", live=True)
    schedule_exponent: float = number(0.18, "", 0, 1, "They slow as (schedule_length / L) to this power", live=True)
    gust_response: float = number(
        0.45,
        "N/s/√s",
        0.005,
        10,
        "How fast the wind's estimate follows in a breeze; it grows with the gusts",
        live=True,
    )


class GeometricGains(Section):
    k_x: float = number(3.0, "1/s²", 0.01, 100, "Payload position", live=True)
    k_v: float = number(3.5, "1/s", 0.01, 100, "Payload velocity", live=True)
    k_L: float = number(4.0, "1/s²", 0.01, 100, "Cable length", live=True)
    k_L_dot: float = number(4.5, "1/s", 0.01, 100, "Cable speed", live=True)
    k_q: float = number(1.8, "1/s²", 0.01, 100, "Cable direction", live=True)
    k_q_dot: float = number(1.9, "1/s", 0.01, 100, "Cable angular velocity", live=True)


class LqrWeights(Section):
    payload: Vector = number((12.0, 8.0, 1.0), "", 1e-3, 1e4, "On error, its rate, and input (Q_x, R_x)", live=True)
    direction: Vector = number((10.0, 4.0, 0.5), "", 1e-3, 1e4, "Likewise (Q_q, R_q)", live=True)
    length: Vector = number((10.0, 4.0, 0.5), "", 1e-3, 1e4, "Likewise (Q_L, R_L)", live=True)


class EnergyGains(Section):
    k_p: tuple[float, float, float, float] = number(
        (5.0, 5.0, 8.0, 10.0), "N/m", 0.01, 1000, "Vehicle x, y, z and cable length", live=True
    )
    k_d: tuple[float, float, float, float] = number((6.0, 6.0, 9.0, 6.0), "N s/m", 0.01, 1000, "Their rates", live=True)


class Controller(Section):
    law: str = plugin_name("law", "adaptive", "`paper` is exactly the paper's; the next three are reconstructions")
    length_barrier: float = number(0.25, "m", 0.02, 5, "Bound on the length error (ι)")
    direction_barrier: float = number(0.1, "", 0.01, 0.99, "Bound on 1 − qᵀq_d (ϱ²)")
    tilt_max: float = number(0.9, "rad", 0.1, 1.3, "Largest tilt that `adaptive` asks for")
    tension_min: float = number(0.25, "", 0.01, 0.7, "Least tension that `adaptive` asks for, over the weight")
    adaptive: AdaptiveGains = AdaptiveGains()
    paper: PaperGains = PaperGains()
    geometric: GeometricGains = GeometricGains()
    lqr: LqrWeights = LqrWeights()
    energy: EnergyGains = EnergyGains()

    @property
    def adapts(self) -> bool:
        """The law flies on our estimates, inside the envelope, with the vehicle law behind it. Every plugin does."""
        return self.law not in registry.built_in("law") or bool(registry.plugin("law", self.law).adapts)
