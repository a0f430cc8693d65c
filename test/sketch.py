"""A flight without dynamics, at 10 Hz, for trying thousands of request sequences.

The reference, the controller's supervision and guidance, and PX4's commander and gripper are the real ones.
The vehicle is wherever flatness puts it, and the payload hangs, lies or falls as the cable and the clutch allow.
"""

import math
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from varcable_ros.autopilot.link import PX4_INPUTS
from varcable_ros.component import Component
from varcable_ros.control.actuation import COMMAND
from varcable_ros.control.demand import DEMAND
from varcable_ros.flight.bus import Bus
from varcable_ros.flight.controller import Controller
from varcable_ros.flight.estimator import TruthRelay
from varcable_ros.flight.reference import Reference
from varcable_ros.messages import px4
from varcable_ros.messages.drivers import WinchCommand
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS, ESTIMATES
from varcable_ros.messages.reference import ORDERS, REFERENCE, Mode
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.tables import Sample, Trajectory
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.paths.feasibility import CORRIDOR_MARGIN
from varcable_ros.simulation.jaws import SimulatedJaws
from varcable_ros.simulation.px4.commander import Commander

DT = 0.1
_STILL = (0.0, 0.0, 0.0)
_CATCHING_UP = 0.4  # m/s of a drum that its clutch has held back


class IdealStep:
    """In the place of ControlStep. Its pull is the limit, which the sketch takes for a clutch."""

    adaptive = True

    def __init__(self, settings):
        self.state, self.setpoint, self.demand = STATE.pack(), np.zeros((ORDERS, 4)), DEMAND.pack()
        self.heading, self.tension, self.sent = np.zeros(1), np.zeros(1), np.zeros(4)
        self.estimates, self.gains = ESTIMATES.pack(payload_mass=settings.payload.mass), BACKSTEPPING_GAINS.pack()
        self.mode, self.settled_tension, self.hoisting = Mode.PAYLOAD, 0.0, SimpleNamespace(speed=0.0)
        self.adaptation, self.lean_allowed = SimpleNamespace(touched=False), 1.0

    def start(self, mode, *_):
        self.mode = mode

    switch = start

    def observe(self, *_):
        self.tension[0] = self.state[STATE.tension]

    skip_fade = observe

    def give_way(self):
        self.mode = Mode.VEHICLE

    def run(self, dt, applied_pull, pull_limit):
        self.observe()
        return COMMAND.pack(finite=1, pull=min(pull_limit, 30.0) if self.mode == Mode.VEHICLE else 30.0).tolist()


class IdealController(Controller):
    def __init__(self, settings, send):
        with patch("varcable_ros.flight.controller.ControlStep", IdealStep):
            super().__init__(settings, send)


class SketchedPlant(Component):
    """Also stands for the guard and the generator. It is its own `autopilot` and `world`."""

    name = "plant"
    inputs = (Topic.OFFBOARD_MODE, Topic.VEHICLE_COMMAND, Topic.REPORT, Topic.REFERENCE)
    outputs = PX4_INPUTS

    def __init__(self, settings, send):
        super().__init__(settings, send)
        self.autopilot = self.world = self
        self.jaws, initial = SimulatedJaws(), settings.initial
        self._commander = Commander(settings, send, self.jaws, np.random.default_rng(0))
        self._ground, self._weight = settings.plant.ground_height_error, 9.81 * settings.payload.mass
        self._payload, self._drum = np.array(initial.payload_position), initial.cable_length
        self._vehicle = self._payload + (0, 0, self._drum)
        if initial.state == "landed":
            self._payload[2] = self._ground
            self._vehicle = self._payload + (*initial.landed_offset, settings.vehicle.leg_height)
        self._attached, self._empty, self._sticks, self._longest = True, False, np.zeros(3), math.inf

    def take_over(self):
        self._commander.pilot_chooses("position")

    def steer(self, offset):
        self._sticks = self._sticks + offset

    def bring_hook(self):
        self._attached = True

    def lay_out(self, above):
        if not self._attached:
            self._payload = np.array([*above[:2], self._ground])

    def receive(self, topic, message, now):
        if topic == Topic.OFFBOARD_MODE:
            self._commander.signal(message, now, 0)
        elif topic == Topic.VEHICLE_COMMAND:
            self._commander.command(message)
        else:
            super().receive(topic, message, now)

    def _fly(self, now):
        """Moves vehicle and drum, and gives the most that the winch will pull."""
        commander, report, self._up = self._commander, self.latest.get(Topic.REPORT), np.array([0.0, 0.0, 1.0])
        if commander.offboard or not commander.armed:
            self._sticks = np.zeros(3)
            if (
                commander.armed
                and self.silence(Topic.REPORT, now) < 2 * DT
                and report.values[REPORT.phase] in IN_CONTROL
            ):
                setpoint = report.values[REPORT.setpoint].reshape(ORDERS, 4)
                *place, length = setpoint[0] + DT * setpoint[1]
                carries = report.values[REPORT.mode] == Mode.PAYLOAD
                up = (setpoint[2, :3] + DT * setpoint[3, :3]) * carries + (0, 0, 9.81)
                self._up = up / np.linalg.norm(up)
                length = self._within_corridor(length, place[2]) if carries else length
                self._vehicle = place + length * carries * self._up
                step = 2 * DT if carries else min(abs(setpoint[1, 3]) + _CATCHING_UP, 2) * DT
                self._drum += min(max(length - self._drum, -step), step)
                if now % (SECOND // 2) == 0:
                    self.send(Topic.PLAN, Trajectory(now, np.array([0.0, 9.0]), np.outer([1, 1], [length, *[0] * 5])))
                return report.values[REPORT.pull]
        elif commander.nav_state == px4.NAV_LAND:
            self._vehicle = self._vehicle - (0, 0, 0.5 * DT)
        else:
            move = self._sticks.clip(-0.8 * DT, 0.8 * DT)
            self._vehicle, self._sticks = self._vehicle + move, self._sticks - move
        return math.inf

    def _within_corridor(self, length, height):
        """As the generator does, where a plan has reeled in to pass something."""
        knot = self.latest[Topic.REFERENCE].values[0]
        if knot[REFERENCE.confined] and self.latest[Topic.REPORT].values[REPORT.phase] == Phase.FLYING:
            self._longest = max((knot[REFERENCE.ceiling] - CORRIDOR_MARGIN - height) / self._up[2], 0.5)
        elif self.latest[Topic.REPORT].values[REPORT.phase] == Phase.FLYING:
            self._longest = math.inf
        return min(max(min(length, self._longest), self._drum - 2 * DT), self._drum + 2 * DT)

    def _hang(self, pull, drum_before):
        """Moves the payload, and gives the tension."""
        airborne = self._payload[2] > self._ground
        if self._attached and pull < self._weight:  # the clutch slips
            self._drum = drum_before + 2 * DT if airborne else max(self._drum, math.dist(self._vehicle, self._payload))
        if self._attached and self._vehicle[2] - self._drum * self._up[2] > self._ground + 1e-9:
            self._payload = self._vehicle - self._drum * self._up
            return min(self._weight, pull)
        self._payload = np.array([*self._payload[:2], self._ground])
        if not self._attached or math.dist(self._vehicle, self._payload) < self._drum - 1e-6:
            return 0.0
        offset, height = self._payload[:2] - self._vehicle[:2], self._vehicle[2] - self._ground
        reach = math.sqrt(max(self._drum**2 - height**2, 0))
        self._payload[:2] = self._vehicle[:2] + offset * min(1, reach / max(math.hypot(*offset), 1e-9))
        return min(pull, 0.8 * self._weight)

    def step(self, now):
        commander, vehicle, payload, drum = self._commander, self._vehicle, self._payload, self._drum
        pull, lowest = self._fly(now), self._ground + self.settings.vehicle.leg_height
        self._vehicle = np.array([*self._vehicle[:2], max(self._vehicle[2], lowest)])
        self._attached &= not self.jaws.are_open(now)
        dropped_from = None if self._attached else self._payload
        tension = self._hang(pull, drum)
        length = math.dist(self._vehicle, self._payload)
        self._empty = not tension and (self._empty or length > self._drum + 0.22)
        self.send(Topic.ODOMETRY, px4.VehicleOdometry(now // 1000, 0, 0, _STILL, (1, 0, 0, 0), 0, _STILL, _STILL, 0))
        idles = self._vehicle[2] <= lowest and not commander.offboard
        commander.step(now, now // 1000, 0.5 * (not idles), 0.0, "none")
        self.send(Topic.WINCH_COMMAND, WinchCommand(0.0))
        motion = {
            "vehicle_position": self._vehicle,
            "vehicle_velocity": (self._vehicle - vehicle) / DT,
            "payload_position": self._payload,
            "payload_velocity": (self._payload - payload) / DT,
            "attitude": (1, 0, 0, 0),
            "direction": (self._payload - self._vehicle) / length,
            "length": length,
            "drum_length": self._drum,
            "drum_rate": (self._drum - drum) / DT,
            "tension": tension,
        }
        cable = Cable.TAUT if tension else Cable.EMPTY if self._empty else Cable.SLACK
        known = {"ready": 1, "length_measured": 1, "cable": cable, "load": tension, "weight": self._weight}
        self.send(Topic.NOISY_TRUTH, Sample(now, STATE.pack(**motion, **known)))
        if dropped_from is not None:
            motion["payload_position"] = dropped_from
        flags = {"attached": self._attached, "armed": commander.armed, "offboard": commander.offboard}
        self.send(Topic.TRUTH, Sample(now, TRUTH.pack(**motion, **flags)))


class Sketch(Bus):
    def __init__(self, settings):
        super().__init__(settings, [SketchedPlant, TruthRelay, Reference, IdealController])
        self.settings, self.now = settings, 1000 * SECOND

    def tick(self):
        self.step(self.now + round(DT * SECOND))
