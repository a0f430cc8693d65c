"""What the jaws do to the payload, and the crew that puts it in."""

from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.jaws import Jaws
from varcable_ros.simulation.world import World


def _is_loaded_first(settings: Settings) -> bool:
    on_the_ground = settings.initial.state == "landed" and settings.initial.hooked
    return settings.plant.autopilot.loading and on_the_ground and settings.reference.flies_mission


def loading_calls(settings: Settings) -> tuple[str, ...]:
    """The operator's, once the pilot is ready."""
    return ("reference/open", "reference/grab") * _is_loaded_first(settings)


class Grip:
    """The crew holds the payload into open jaws until they shut, and steps back when the vehicle arms."""

    def __init__(self, settings: Settings, world: World, jaws: Jaws) -> None:
        self._world, self._jaws = world, jaws
        self._is_latch = settings.gripper.kind == "service" and not settings.gripper.grab_service
        self._loading, self._inserted = _is_loaded_first(settings), False
        if self._loading:
            world.let_go()

    def step(self, now: int, armed: bool) -> None:
        self._loading &= not armed
        if self._jaws.are_open(now):
            self._world.let_go()
            self._inserted = True
            if self._loading and self._is_latch:
                self._jaws.drive(True, now)
        elif self._loading and self._inserted:
            self._world.bring_hook()
            self._loading = False
