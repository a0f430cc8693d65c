"""The person at the ground station, who calls the services as the first-flight guide says."""

from typing import Any

from varcable_ros.autopilot.mavlink_port import is_local
from varcable_ros.component import Component, Send
from varcable_ros.messages.report import READY, Phase
from varcable_ros.messages.services import ANSWER, CALL, Call
from varcable_ros.messages.status import Level, Note, Status
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.ground_crew import GroundCrew
from varcable_ros.simulation.loading import loading_calls
from varcable_ros.simulation.pilot import PREPARING

_PATIENCE = 8.0  # s from the pilot's go-ahead, or from the last call
_SWITCH_PERIOD_NS = SECOND // 2  # between the pilot's tries
_ENGAGED = tuple(phase.name.lower() for phase in Phase if phase > Phase.ENGAGING)
_ZERO = "estimator/zero_encoder"


def as_briefed(settings: Settings) -> Settings:
    """With what the operator writes into the parameter file before a simulated flight."""
    changes: dict[str, Any] = {"winch.home_length": settings.initial.cable_length - settings.plant.home_length_error}
    if settings.reference.start == "auto" and not settings.controller.adapts:
        changes["reference.start"] = (
            "step" if settings.initial.state == "waiting" and not settings.plant.pilot_time else "join"
        )
    if not is_local(settings.mavlink.url):  # a simulation must not reach a vehicle, or the ground station of one
        changes["mavlink.url"] = ""
    return changed(settings, changes)


class Operator(Component):
    name = "operator"
    period_ns = SECOND // 20

    def __init__(self, settings: Settings, send: Send) -> None:
        super().__init__(settings, send)
        self.clients = (_ZERO, *loading_calls(settings), "controller/engage")
        self._to_do = list(self.clients[settings.estimator.source == "truth" :])
        self._crew = crew = GroundCrew(settings, send)
        self.inputs, self.outputs = (Topic.STATUS, *crew.inputs), crew.outputs
        self.clients = tuple(dict.fromkeys((*self.clients, *crew.clients)))
        self._statuses: dict[str, Status] = {}
        self._by_switch = settings.px4.entry == "mode" and settings.plant.autopilot.radio
        self.outputs += (Topic.MODE_SWITCH,) * self._by_switch
        self._switched_at: int | None = None
        self._awaits_answer = False
        self._refusal = ""
        self._waiting_since: int | None = None

    def receive(self, topic: str, message: Any, now: int) -> None:
        if self._crew.receive(topic, message, now):
            return
        if topic != ANSWER:
            self._statuses[message.node] = message
        elif message.success:
            self._awaits_answer, self._refusal, self._waiting_since = False, "", None
            self._to_do.pop(0)
        else:
            self._awaits_answer, self._refusal = False, message.text

    def step(self, now: int) -> None:
        self._crew.step(now)
        if not self._to_do or self._awaits_answer:
            return
        pilot, controller = (self._statuses.get(node) for node in ("plant", "controller"))
        ready = controller is not None and controller.text == READY
        if self._switched_at is not None and controller and controller.text.startswith(_ENGAGED):
            self._to_do.clear()
            return
        if pilot is None or pilot.text.startswith(PREPARING):
            self._waiting_since = None
        else:
            self._waiting_since = self._waiting_since or now
        if self._waiting_since is not None and now - self._waiting_since > _PATIENCE * SECOND:
            seen = "the controller is silent" if controller is None else controller.text
            self.announce(now, Level.ERROR, "gave up: " + "; ".join(filter(None, [self._refusal, seen])))
            self._to_do.clear()
        elif self._by_switch and len(self._to_do) == 1:
            self._switched_at = self._switched_at or now
            if ready and self._waiting_since is not None and now - self._switched_at >= _SWITCH_PERIOD_NS:
                self._switched_at = now
                self.send(Topic.MODE_SWITCH, Note({}))
        elif self._to_do[0] == _ZERO or (self._waiting_since is not None and (len(self._to_do) > 1 or ready)):
            self._awaits_answer = True
            self.send(CALL, Call(self._to_do[0]))
