from argparse import Namespace
from importlib.util import find_spec

from varcable_ros.cli.common import settings_from, tell
from varcable_ros.control.fixed_laws import fixed_law_function
from varcable_ros.control.step import ControlStep
from varcable_ros.estimation.fusion import Fusion
from varcable_ros.guest.equations import python_guest_function, shaking_function, straying_function
from varcable_ros.guest.guest import guest_of
from varcable_ros.native.cache import cache_root
from varcable_ros.paths.planner.conditions import kernels
from varcable_ros.planning.paper_form import paper_form
from varcable_ros.planning.planner import Planner
from varcable_ros.plugins import registry
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.stepping import observation_function, step_function
from varcable_ros.wire.px4_package import px4_messages


def build_flight_code(settings: Settings) -> None:
    ControlStep(Settings())
    guest_of(settings, ControlStep(settings))
    Fusion(settings)
    Planner(settings)
    kernels()


def run(options: Namespace) -> int:
    settings = settings_from(options, None)
    build_flight_code(settings)
    for law in registry.built_in("law"):
        if not registry.plugin("law", law).adapts:
            fixed_law_function(law)
    for rates in (False, True):
        python_guest_function(rates)
    straying_function()
    shaking_function()
    for elastic in (False, True):
        step_function(elastic, False)
    step_function(True, True)
    observation_function()
    if options.all:
        Planner(settings, paper_form)
    if has_ros := find_spec("rclpy") is not None:
        px4_messages()
    return tell(
        options, {"cache": str(cache_root()), "ros": has_ros}, [f"ready: everything is built in {cache_root()}"]
    )
