"""The tasks that the settings name: `mission.tasks`, a file of them, a plan, or those that make a delivery."""

from dataclasses import replace
from pathlib import Path

from varcable_ros.errors import InputError
from varcable_ros.itinerary.reading import tasks_from, tasks_from_text
from varcable_ros.itinerary.task import LAND_HERE, Task, numbered
from varcable_ros.paths.sources import configured_fixes, configured_plan, configured_waypoints, placed
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.text import read_yaml


def configured_tasks(settings: Settings) -> tuple[Task, ...]:
    """Empty where the list is yet to come on a topic."""
    reference, mission, plan = settings.reference, settings.mission, configured_plan(settings)
    if plan is not None:
        tasks = tasks_from(plan.tasks, reference.file, settings)
    elif reference.kind == "delivery":
        via = [Task("go", waypoint) for waypoint in configured_waypoints(settings)]
        return _overridden(numbered([*via, Task("deliver").at(mission.destination), LAND_HERE]), settings)
    elif reference.file:
        tasks = tasks_from(read_yaml(Path(reference.file)), reference.file, settings)
    else:
        tasks = tasks_from_text(mission.tasks, "`mission.tasks`", settings) if mission.tasks.strip() else ()
    if any(reference.offset):
        raise InputError("`reference.offset` cannot shift tasks or a plan. Set it to [0, 0, 0].")
    slowed = [replace(task, point=placed(task.point, reference)) if task.point else task for task in tasks]
    return _overridden(tuple(slowed), settings)


def _overridden(tasks: tuple[Task, ...], settings: Settings) -> tuple[Task, ...]:
    """`reference.destination_fix` takes the place of the first destination."""
    first = next((task for task in tasks if task.kind == "deliver"), None)
    if not settings.reference.destination_fix or first is None:
        return tasks
    point = Waypoint(position=(0, 0, 0), fix=configured_fixes(settings)[0])
    return tuple(replace(task, point=point) if task is first else task for task in tasks)
