"""Settings as the flat vectors that the compiled control code reads at run time."""

from types import SimpleNamespace

from varcable_ros.layout import Array, Expression, Layout
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS, ESTIMATES
from varcable_ros.model.dynamics import MODEL
from varcable_ros.model.symbolic import join
from varcable_ros.settings.control import AdaptiveGains
from varcable_ros.settings.schema import Settings

_LINK_DELAY = 0.015  # s
_RATE_LAG_MAX = 0.1  # s, as a first guess

MACHINE = Layout(
    vehicle_mass=1,
    payload_mass=1,
    inertia="xyz",
    anchor="xyz",
    sets_length=1,  # the winch does, and the thrust makes the tension
    drum_mass=1,
    pull_max=1,
    sends_rates=1,
    rate_bandwidth=1,
    tilt_max=1,
    tension_min=1,
    length_barrier=1,
    direction_barrier=1,
    k_R=1,
    k_Omega=1,
    **dict.fromkeys(AdaptiveGains.model_fields, 1),
)


def machine_parameters(settings: Settings) -> Array:
    controller = settings.controller
    return MACHINE.pack(
        vehicle_mass=settings.vehicle.mass,
        payload_mass=settings.payload.mass,
        inertia=settings.vehicle.inertia,
        anchor=settings.vehicle.anchor,
        sets_length=settings.winch.sets_length,
        drum_mass=settings.winch.drum_mass,
        pull_max=settings.winch.pull_max,
        sends_rates=settings.px4.setpoint == "rates",
        rate_bandwidth=settings.px4.rate_bandwidth,
        tilt_max=controller.tilt_max,
        tension_min=controller.tension_min,
        length_barrier=controller.length_barrier,
        direction_barrier=controller.direction_barrier,
        k_R=controller.paper.k_R,
        k_Omega=controller.paper.k_Omega,
        **controller.adaptive.model_dump(),
    )


def paper_gains(settings: Settings) -> Array:
    controller = settings.controller
    return BACKSTEPPING_GAINS.pack(
        iota=controller.length_barrier,
        rho_squared=controller.direction_barrier,
        **controller.paper.model_dump(exclude={"k_R", "k_Omega"}),
    )


def nominal_estimates(settings: Settings) -> Array:
    return ESTIMATES.pack(
        vehicle_mass=settings.vehicle.mass,
        payload_mass=settings.payload.mass,
        thrust_scale=1,
        inertia_scale=1,
        winch_friction=settings.winch.friction * (not settings.winch.sets_length),
        actuator_lag=settings.vehicle.actuator_lag,
        rate_lag=min(1 / settings.px4.rate_bandwidth + _LINK_DELAY, _RATE_LAG_MAX),
    )


def estimated_model(
    e: SimpleNamespace, inertia: Expression, v_L: Expression = 0, v_Q: Expression = 0, cable_torque: Expression = 0
) -> Expression:
    """MODEL from the parts of ESTIMATES."""
    return join(
        MODEL,
        m_Q=e.vehicle_mass,
        m_L=e.payload_mass,
        J=inertia,
        d_L=e.payload_force - e.payload_drag * v_L,
        d_L_dot=e.payload_force_rate,
        d_Q=e.vehicle_force - e.vehicle_drag * v_Q,
        tau_d=e.torque + cable_torque,
    )
