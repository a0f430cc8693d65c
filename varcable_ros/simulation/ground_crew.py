"""What the people at a mission's places tell the flight code: when to grab in a fetch, and where the deck is."""

from typing import Any

import numpy as np

from varcable_ros.component import Send
from varcable_ros.itinerary.configured import configured_tasks
from varcable_ros.messages.mission import MISSION, Step
from varcable_ros.messages.reference import Positions
from varcable_ros.messages.services import ANSWER, CALL, Call
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.loading import has_crew
from varcable_ros.simulation.sites import deck_position, is_moving

_WORD = Call("reference/grab")
_HOOKING_NS = 2 * SECOND


class GroundCrew:
    """The operator lists `inputs`, `outputs` and `clients` as its own, and offers it every message."""

    def __init__(self, settings: Settings, send: Send) -> None:
        self._settings, self._send = settings, send
        tasks = configured_tasks(settings) if settings.reference.flies_mission else ()
        wanted = is_moving(settings.plant) or any(task.deck for task in tasks)
        tracks, answers = bool(settings.plant.deck_radius and wanted), has_crew(settings)
        self.inputs = (*[Topic.MISSION] * answers, *[Topic.TRUTH] * tracks)
        self.outputs, self.clients = (Topic.DESTINATION,) * tracks, (_WORD.service,) * answers
        self._random = np.random.default_rng([settings.seed, 28])
        self._truth: Any = None
        self._awaited_since: int | None = None
        self._has_spoken = False

    def receive(self, topic: str, message: Any, now: int) -> bool:
        """False for a message that is not for the crew."""
        if topic == Topic.MISSION:
            awaited = message.values[MISSION.active] and message.values[MISSION.step] == Step.AWAIT_WORD
            self._awaited_since = (self._awaited_since or now) if awaited else None
        elif topic == Topic.TRUTH:
            self._truth = message
        return topic in self.inputs or (topic == ANSWER and self._has_spoken and message.call == _WORD)

    def step(self, now: int) -> None:
        if self._awaited_since is not None and now - self._awaited_since >= _HOOKING_NS:
            self._awaited_since, self._has_spoken = None, True
            self._send(CALL, _WORD)
        if (truth := self._truth) is not None:
            plant = self._settings.plant
            place = deck_position(plant, truth.values[TRUTH.t]) + self._random.normal(0, plant.mocap.noise, 3)
            self._send(Topic.DESTINATION, Positions(truth.stamp, "", [place.tolist()]))
