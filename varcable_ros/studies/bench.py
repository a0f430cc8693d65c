"""Benchmarks in one process. Rivals take turns call by call, so that a noisy machine treats them alike.

Calls are timed in processor time, as the time in which another process ran says nothing about either rival.
"""

import gc
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import casadi as ca
import numpy as np

from varcable_ros.control.attitude import ATTITUDE_GAINS
from varcable_ros.control.backstepping import backstepping
from varcable_ros.control.closed_loop import complete_law, model_state
from varcable_ros.control.parameters import paper_gains
from varcable_ros.control.step import ControlStep
from varcable_ros.flight.generator import LEAD_NS
from varcable_ros.messages.estimates import BACKSTEPPING_GAINS
from varcable_ros.messages.reference import ORDERS, Mode
from varcable_ros.messages.report import REPORT, Phase, engaged_at
from varcable_ros.messages.time import PERIOD
from varcable_ros.messages.topics import Topic
from varcable_ros.model.dynamics import MODEL
from varcable_ros.planning.paper_form import paper_form
from varcable_ros.planning.plan import plan_at
from varcable_ros.planning.planner import Planner
from varcable_ros.settings.files import load_settings
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import Simulation

# A scenario, the start of the stretch whose steps are timed, and changes to it.
GENERATOR_CASES: dict[str, tuple[str, float, dict[str, Any]]] = {
    "no bound active": ("paper-sim1-test2", 5.0, {}),
    "bounds active": ("paper-sim1-test3", 17.0, {}),
    "speed at its bound": ("paper-sim1-test3", 5.0, {"generator.derivative_max": [0.8, 30, 30, 30, 50]}),
    "altitude cost": ("paper-sim2-test1", 5.0, {}),
}
HORIZON_STEPS = (20, 40, 100, 200)
_STRETCH = 3.0  # s
_FLIGHTS = 3


def spread_ms(seconds: Sequence[float]) -> dict[str, float]:
    median, high, largest = 1000 * np.percentile(seconds, [50, 99, 100])
    return {"median": float(median), "p99": float(high), "max": float(largest)}


def _race(rivals: Mapping[str, Callable[[Any], Any]], inputs: Sequence[Any]) -> dict[str, Any]:
    times: dict[str, list[float]] = {name: [] for name in rivals}
    gc.collect()
    for first in range(0, len(inputs), 10):  # ten at a time, or each would only meet a cache that the other emptied
        for name, rival in rivals.items():
            for one in inputs[first : first + 10]:
                began = time.thread_time()
                rival(one)
                times[name].append(time.thread_time() - began)
    ours, theirs = spreads = [spread_ms(seconds[10:]) for seconds in times.values()]
    ratios = {"ratio": theirs["median"] / ours["median"], "ratio_p99": theirs["p99"] / ours["p99"]}
    return dict(zip(rivals, spreads, strict=True)) | ratios


def flown_steps(settings: Settings, start: float, end: float) -> list[dict[str, Any]]:
    """The latest of each message at every control step of a stretch of flight."""
    simulation, latest, steps = Simulation(settings), {}, []
    simulation.listen(
        (Topic.STATE, Topic.REPORT, Topic.REFERENCE, Topic.PLAN),
        lambda topic, message, now: latest.update({topic: message}),
    )
    simulation.run(start)
    while simulation.referee.flight_time < end and not simulation.referee.over:
        simulation.tick()
        if latest[Topic.REPORT].values[REPORT.phase] == Phase.FLYING:
            steps.append(dict(latest))
    return steps


def planner_arguments(step: Mapping[str, Any], planner: Planner) -> tuple[Any, ...]:
    report = step[Topic.REPORT]
    start = planner.start_time(report.stamp + LEAD_NS)
    return (
        report.stamp,
        step[Topic.STATE].values,
        report.values,
        step[Topic.REFERENCE].anchored(engaged_at(report)),
        start,
        plan_at(step[Topic.PLAN], start),
    )


def generator_race(
    settings: Settings, start: float, stretch: float = _STRETCH, always_acados: bool = False
) -> dict[str, Any]:
    convex, paper = Planner(settings, always_acados=always_acados), Planner(settings, paper_form)
    inputs = [planner_arguments(step, convex) for step in flown_steps(settings, start, start + stretch)]
    failures = {"convex": 0, "paper": 0}

    def solver(name: str, planner: Planner) -> Callable[[Any], None]:
        def solve(arguments: Any) -> None:
            failures[name] += planner.solve(*arguments) is None

        return solve

    race = _race({"convex": solver("convex", convex), "paper": solver("paper", paper)}, inputs)
    return race | {"failed_solves": failures, "solves": len(inputs), "acados_solves": convex.acados_solves}


def controller_race(settings: Settings) -> dict[str, Any]:
    control = ControlStep(settings)
    law = complete_law("paper", backstepping, BACKSTEPPING_GAINS)
    model = MODEL.pack(m_Q=settings.vehicle.mass, m_L=settings.payload.mass, J=settings.vehicle.inertia)
    paper = settings.controller.paper
    constants = (
        model,
        paper_gains(settings),
        ATTITUDE_GAINS.pack(k_R=paper.k_R, k_Omega=paper.k_Omega, rate_bandwidth=1),
    )
    inputs = []
    for step in flown_steps(settings, 0.1, 10):
        state, report = step[Topic.STATE].values, step[Topic.REPORT].values
        inputs.append(
            (state, report[REPORT.setpoint].reshape(ORDERS, 4), report, ca.evalf(model_state(ca.SX(state))).full())
        )
    control.state[:] = inputs[0][0]
    control.start(Mode.PAYLOAD, inputs[0][2][REPORT.pull])

    def whole_step(one: Any) -> None:
        control.state[:], control.setpoint[:] = one[:2]
        control.run(PERIOD, one[2][REPORT.pull])

    race = _race(
        {"adaptive_step": whole_step, "interpreted_law": lambda one: law(one[3], one[1].T, *constants)}, inputs
    )
    return race | {"share_of_period": {name: ms / (1000 * PERIOD) for name, ms in race["adaptive_step"].items()}}


def simulation_speed(settings: Settings) -> float:
    """Seconds of flight per second, start-up in the air included. The median of a few flights."""
    speeds = []
    for _ in range(_FLIGHTS):
        simulation = Simulation(settings)
        began = time.perf_counter()
        simulation.run()
        speeds.append(simulation.referee.flight_time / (time.perf_counter() - began))
    return float(np.median(speeds))


def bench(changes: Mapping[str, Any], scaling: bool, say: Callable[[str], None]) -> dict[str, Any]:
    def scenario(name: str, **own: Any) -> Settings:
        return changed(load_settings(name), {**changes, **own})

    generator, growth = {}, {}
    for case, (name, start, own) in GENERATOR_CASES.items():
        say(f"timing the generator: {case}")
        generator[case] = generator_race(scenario(name, **own), start)
    name, start, _ = GENERATOR_CASES["no bound active"]
    generator["acados forced"] = generator_race(scenario(name), start, always_acados=True)
    for steps in HORIZON_STEPS if scaling else ():
        say(f"timing the generator: {steps} steps")
        growth[str(steps)] = generator_race(scenario("paper-sim1-test2", **{"generator.steps": steps}), 2.0, 1.0)
    say("timing the controller and the simulator")
    controller = controller_race(scenario("field"))
    typical = generator["no bound active"]
    return {
        "generator_step_ms": typical["convex"]["median"],
        "paper_generator_step_ms": typical["paper"]["median"],
        "controller_step_ms": controller["adaptive_step"]["median"],
        "interpreted_law_ms": controller["interpreted_law"]["median"],
        "generator": generator,
        "generator_by_steps": growth,
        "controller": controller,
        "times_real_time": {name: simulation_speed(scenario(name)) for name in ("field", "paper-sim1-test3")},
    }
