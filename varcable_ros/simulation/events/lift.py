"""A vehicle that loses lift."""

import numpy as np

from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.simulation.air import AIR_DENSITY
from varcable_ros.simulation.events.event import PlantEvent
from varcable_ros.simulation.machine import drag_areas
from varcable_ros.simulation.mechanics import BODY, INPUT, PHYSICS

_GUST_RAMP = 0.1  # s
_PITCH_SPEED = 20.0  # m/s of inflow, at which rotors that turn as in hover lift nothing


class Downdraught(PlantEvent):
    """A gust on the vehicle alone. It drags, and takes the blades' angle of attack; less so as the vehicle sinks."""

    def begin(self) -> None:
        self._area = drag_areas(self.settings, blows=True)[1]
        self._weight = (self.machine.physics[PHYSICS.vehicle_mass] + self.machine.end_mass) * GRAVITY

    def step(self, age: float) -> None:
        inputs, sinking = self.machine.inputs, max(-self.machine.body[BODY.velocity][2], 0.0)
        inflow = max(self.size * self.intensity(age, _GUST_RAMP) - sinking, 0.0)
        lift_lost = inputs[INPUT.armed] * self._weight * inflow / _PITCH_SPEED
        inputs[INPUT.vehicle_force][2] -= AIR_DENSITY / 2 * self._area * inflow**2 + lift_lost


class WeakRotor(PlantEvent):
    def begin(self) -> None:
        toward = frames.rotate(frames.inverse(self.machine.body[BODY.attitude]), self.bearing)
        places = np.array([(rotor.x, rotor.y) for rotor in self.settings.vehicle.rotors])
        nearest = np.argmax(places @ toward[:2] / np.maximum(np.hypot(*places.T), 1e-9))
        self._entry, self._kept = PHYSICS.rotor_scale.start + int(nearest), 1 - self.size
        self.machine.physics[self._entry] *= self._kept

    def step(self, age: float) -> None:
        if age >= self.end:
            self.machine.physics[self._entry] /= self._kept
            self._kept = 1.0
