"""A hook that lets go by itself once it is unloaded. Nothing is sent; only reeling in shows that it has."""

from typing import Any

from varcable_ros.grippers.gripper import Gripper, Jaws


class SelfReleasingHook(Gripper):
    silence_means = ""

    def move(self, close: bool, now: int) -> Jaws:
        return Jaws.DONE

    def receive(self, topic: str, message: Any, now: int) -> bool:
        return False

    def _check(self, now: int) -> str | None:
        return ""
