"""What else tells how the cable's length changes, so that the encoder's scale can be proved. The best comes first."""

import math
from typing import ClassVar

from varcable_ros.messages.state import STATE
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.preflight.rig import Rig
from varcable_ros.settings.schema import Settings

_GUSTS = 0.2  # m/s², on vehicle and payload together
_PLUMB = math.cos(0.4)  # a wider swing hides the length
_SWING_DOUBT = 0.5  # of the height that the payload gains by its swing


class Witness:
    """Its length may be off by any polynomial in time of degree `drift`."""

    name: ClassVar[str]
    drift: ClassVar[int] = 2
    is_direct: ClassVar[bool] = False  # it sees the length itself, so neither a tug nor a swing misleads it
    weakens_for: ClassVar[float] = math.inf  # s of our flight in which it may find a factor under 1
    noise: ClassVar[float] = 0.001  # m, RMS
    timing: ClassVar[float] = 0.015  # s by which it and the encoder may be out of step
    sharpness: ClassVar[float] = math.tau  # times more turning than was counted, which it may vouch for
    force_doubt = 0.0  # m/s² that come and go unseen
    agreeing = 2.0  # a scale that is off by less is not found wrong

    def __init__(self, settings: Settings, rig: Rig) -> None:
        self._settings, self._rig = settings, rig
        self._climb = self._height = self._payload_climb = self._payload_height = 0.0

    def tell(self, dt: float) -> tuple[float, ...]:
        """The length, and then each error that it may have. Not finite while it cannot tell."""
        raise NotImplementedError

    def _drop(self, payload_lift: float, dt: float) -> tuple[float, float]:
        """From the vehicle's climb and the payload's upward specific force, less what the swing explains."""
        climb, state = self._rig.reading("climb"), self._rig.state
        if not (math.isfinite(climb + payload_lift) and self._rig.swing_known and -state[STATE.direction][2] > _PLUMB):
            return math.nan, math.nan
        self._height += climb * dt
        self._payload_climb += (payload_lift - GRAVITY) * dt
        self._payload_height += self._payload_climb * dt
        rise = self._settings.winch.home_length * (1 + state[STATE.direction][2])
        return self._height - self._payload_height + rise, _SWING_DOUBT * rise


class ByMocap(Witness):
    name = "mocap"
    drift, is_direct = 0, True
    noise, agreeing, timing = 0.002, 1.5, 0.04

    def tell(self, dt: float) -> tuple[float, ...]:
        return (self._rig.reading("distance"),)


class ByCableImu(Witness):
    name = "the cable IMU"
    force_doubt = 0.1

    def __init__(self, settings: Settings, rig: Rig) -> None:
        super().__init__(settings, rig)
        if settings.winch.sets_length:  # a stretchy cable amplifies the first move
            self.agreeing = 3.0

    def tell(self, dt: float) -> tuple[float, ...]:
        return self._drop(-self._rig.reading("cable_force") * self._rig.state[STATE.direction][2], dt)


class ByThrust(Witness):
    """The thrust that does not speed up the vehicle speeds up the payload. PX4 does not tell its own."""

    name = "the vehicle's motion"
    agreeing, sharpness = 3.5, 1.0
    weakens_for = 1.0  # it cannot tell that from a tug, but a current shows it at once
    _MASS_DOUBT, _LAG_DOUBT = 0.15, 0.03  # a share, and s

    def __init__(self, settings: Settings, rig: Rig) -> None:
        super().__init__(settings, rig)
        self.force_doubt = _GUSTS * (1 + settings.vehicle.mass / settings.payload.mass)
        self._thrust = math.nan

    def tell(self, dt: float) -> tuple[float, ...]:
        rig, vehicle, mass = self._rig, self._settings.vehicle, self._settings.payload.mass
        thrust = rig.reading("thrust") if rig.attitude else math.nan
        lagged = self._thrust + (thrust - self._thrust) * dt / (vehicle.actuator_lag + dt + 1e-9)
        self._thrust = lagged if math.isfinite(lagged) else thrust
        lift = self._thrust * math.cos(frames.tilt(rig.attitude or (1, 0, 0, 0))) - vehicle.mass * GRAVITY
        drop, swing = self._drop(lift / mass, dt)
        by_vehicle = self._height * vehicle.mass / mass
        return drop + by_vehicle, swing, self._MASS_DOUBT * self._payload_height, self._LAG_DOUBT * self._payload_climb


def witnesses(settings: Settings, rig: Rig) -> list[Witness]:
    kinds = {"mocap": (ByMocap,), "onboard": (ByCableImu, ByThrust)}.get(settings.estimator.source, (ByThrust,))
    return [kind(settings, rig) for kind in kinds]
