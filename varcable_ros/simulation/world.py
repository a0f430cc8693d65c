"""The machine in its surroundings: everything physical, with no autopilot, driver or sensor."""

from collections.abc import Container

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.time import PERIOD
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model.rotors import per_rotor
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation import things
from varcable_ros.simulation.air import drag
from varcable_ros.simulation.contact import THING
from varcable_ros.simulation.events.event import PlantEvent
from varcable_ros.simulation.events.kinds import EVENTS
from varcable_ros.simulation.machine import Machine, drag_areas
from varcable_ros.simulation.mechanics import BODY, INPUT, PHYSICS
from varcable_ros.simulation.normals import Normals
from varcable_ros.simulation.sites import Platform, Water
from varcable_ros.simulation.weather import Weather, Wind
from varcable_ros.simulation.winch_drives import DRIVES

_FORCES = slice(INPUT.payload_force.start, INPUT.vehicle_force.stop)
_WIND = slice(INPUT.payload_wind.start, INPUT.vehicle_wind.stop)
_TALLY = slice(BODY.tension_peak, BODY.size)
_GROUND, _WATER = 2, 3  # their rows among the things, after those of the two faults


class World:
    """In each control step: `begin_step`, then any mix of inputs and `advance`, then the results."""

    def __init__(self, settings: Settings, random: np.random.Generator) -> None:
        self._settings = settings
        normals = Normals(random)
        self._weather = Weather(settings.plant, settings.payload.mass * settings.plant.payload_mass_scale, normals)
        self._wind = Wind(settings.plant, normals) if settings.plant.wind_speed else None
        blown = np.array(self._weather.wind())
        if self._wind is not None:
            blown += drag(drag_areas(settings)[0], ca.DM(self._wind.at_payload())).full().ravel()
        self.machine = Machine(settings, blown.tolist())
        self.drive = DRIVES[settings.winch.takes](settings, self.machine)
        self.time = 0.0  # of the flight
        self.pilot_order = (0.0, 0.0, 0.0, 0.0)  # the velocity that the sticks order, and whether PX4 follows them
        self._steps = 0
        self._events: dict[int, tuple[PlantEvent, int]] = {}  # with the step of its onset, by its fault's row
        self._lay_out_things()
        self.configure(settings)

    def _lay_out_things(self) -> None:
        machine, plant = self.machine, self._settings.plant
        if plant.ground and not machine.physics[PHYSICS.ground]:
            start = *self._settings.initial.payload_position[:2], machine.physics[PHYSICS.ground_height]
            machine.things[_GROUND] = things.surface(start, (-plant.ground_slope[0], -plant.ground_slope[1], 1), plant)
        self._sites: list[Platform | Water] = []
        if plant.deck_radius:
            self._sites.append(Platform(plant, machine, machine.things[_GROUND]))
        if plant.water:
            self._sites.append(Water(plant, machine))
            machine.things[_WATER] = things.water((0, 0, plant.water_level), machine.payload_mass, plant)
        machine.inputs[INPUT.touched] = machine.things.any() or plant.slosh_share > 0
        machine.observe()

    def configure(self, settings: Settings) -> None:
        """Takes other faults, before they begin."""
        self._settings, faults = settings, enumerate((settings.fault, settings.second_fault))
        self._to_come = {row: fault for row, fault in faults if fault.kind in EVENTS and row not in self._events}

    def begin_step(self, end: float, faults: Container[str]) -> None:
        """Of the step that ends at this time of the flight, with the kinds of fault that act."""
        machine, plant, inputs = self.machine, self._settings.plant, self.machine.inputs
        self.time, t = end, max(end - PERIOD, 0.0)
        machine.body[_TALLY] = 0
        inputs[_FORCES] = self._weather.forces(t)
        if self._wind is not None:
            inputs[_WIND] = self._wind.step(machine.body[BODY.paid_out])
        inputs[INPUT.thrust_scale] = plant.thrust_scale * max(0.5, 1 - plant.battery_sag * t / 60)
        inputs[INPUT.jammed] = "winch_jammed" in faults
        if "payload_drops" in faults:
            self.let_go()
        if plant.ground_heave:
            now, then = (
                things.heave(plant.ground_heave, plant.heave_period, PERIOD * (self._steps + n)) for n in (0, 1)
            )
            machine.things[_GROUND, THING.velocity] = 0, 0, (then - now) / PERIOD
        for site in self._sites:
            site.step(end)
        if self._to_come or self._events:
            self._step_events()
        self._steps += 1

    def _step_events(self) -> None:
        machine = self.machine
        for row in [row for row, fault in self._to_come.items() if self.time >= fault.time]:
            fault = self._to_come.pop(row)
            self._events[row] = EVENTS[fault.kind](fault, self._settings, machine, machine.things[row]), self._steps
            machine.inputs[INPUT.touched] = 1
        for event, onset in self._events.values():
            event.step(round((self._steps - onset) * PERIOD, 6))

    def arm(self, armed: bool) -> None:
        self.machine.inputs[INPUT.armed] = armed

    def set_setpoint(self, is_rates: bool, values: Numbers) -> None:
        """PX4's thrust, then its torque or its body rates."""
        self.machine.inputs[INPUT.tracks_rates], self.machine.inputs[INPUT.setpoint] = is_rates, values

    def set_motor_signals(self, signals: Numbers) -> None:
        """From 0 to 1, in PX4's motor order. From then on they replace the imitated rate loop and mixer."""
        self.machine.inputs[INPUT.takes_signals], self.machine.inputs[INPUT.signals] = 1, per_rotor(signals, 0)

    def let_go(self) -> None:
        self.machine.attached = False

    def hook_on(self) -> None:
        """Somebody hangs a payload on the hook, wherever that is."""
        body = self.machine.body
        body[BODY.cargo_position], body[BODY.cargo_velocity] = body[BODY.end_position], body[BODY.end_velocity]
        body[BODY.cargo_attitude], body[BODY.cargo_rate] = (1, 0, 0, 0), 0
        self.machine.attached = True

    def lay_out(self, above: Numbers) -> None:
        """Another parcel takes the place of the one that is off the hook. It lies on the ground below this point."""
        body = self.machine.body
        body[BODY.cargo_position] = above[0], above[1], self.machine.physics[PHYSICS.ground_height]
        body[BODY.cargo_velocity], body[BODY.cargo_attitude], body[BODY.cargo_rate] = 0, (1, 0, 0, 0), 0

    @property
    def spare_thing(self) -> Array:
        """For a pair of hands."""
        return np.asarray(self.machine.things[1 if self._settings.plant.water else _WATER])

    def bring_hook(self) -> None:
        """Somebody takes the hook to the payload where it lies, and hooks it on."""
        body = self.machine.body
        body[BODY.end_position], body[BODY.end_velocity] = body[BODY.cargo_position], body[BODY.cargo_velocity]
        self.machine.attached = True

    def advance(self, dt: float) -> None:
        self.drive.act()
        self.machine.advance(dt)

    @property
    def on_ground(self) -> bool:
        return bool(self.machine.truth[TRUTH.vehicle_clearance] < 0.005)

    def truth(self) -> Array:
        """TRUTH, with the entries about time, PX4 and the pilot left at zero."""
        return np.array(self.machine.truth)
