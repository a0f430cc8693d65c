"""Plugins.

Steps are counted over processor time on one core. [The example policy](learning.md#the-example) is trained from
nothing, installed, and compared with our law on three seeds of `field`. Each wild law of `test/plugins/wild_laws.py`
turns bad after 2 s of a flight of 10 s, on each of two machines. One more, `none`, has gains too high for the long
cable from the start. [The judge](judge.md) reads the truth.
"""

import itertools
import os
import resource
import shutil
import subprocess
import sys
import time
from unittest import mock

import gymnasium
import numpy as np
from gymnasium.utils.env_checker import check_env

import varcable_ros.gym  # noqa: F401
from results.tools import cm, journalled, table, varcable
from varcable_ros.api import RateDemand, Simulator
from varcable_ros.messages.report import Phase

from helpers import ROOT, flown

LONG_CABLE = "winch.drive=none px4.setpoint=rates cable.length=15 initial.cable_length=15"
MACHINES = ("", f"{LONG_CABLE} controller.wild.pace=0.3")
HELPERS = ROOT / "test" / "plugins"


def steps_a_second(step, count):
    began = time.process_time()
    for _ in range(count):
        step()
    return count / (time.process_time() - began)


def speed_rows():
    bare, closed = Simulator("field", action="rates"), Simulator("field")
    demand, env = RateDemand(80.0, (0.0, 0.0, 0.0), 24.0), gymnasium.make("varcable/Track-v0")
    for action in ("rates", "length"):
        check_env(gymnasium.make("varcable/Track-v0", action=action).unwrapped, skip_render_check=True)
    matrix, seen = np.loadtxt(ROOT / "examples/policy/learnt_policy/weights.txt"), [env.reset(seed=0)[0]]

    def step_by_the_policy():
        seen[0], _, lost, timed_out, _ = env.step(matrix @ seen[0])
        if lost or timed_out:
            seen[0] = env.reset()[0]

    return [
        ("The bare plant", f"{steps_a_second(lambda: bare.step(demand), 2000):,.0f} steps a second", "10,000"),
        ("`Track-v0` with a policy and its resets", f"{steps_a_second(step_by_the_policy, 20000):,.0f} a second", ""),
        ("`Simulator` with all flight code", f"{steps_a_second(closed.step, 1000):,.0f} a second", ""),
        ("Gymnasium's `check_env`", "Passes for both kinds of action", "Passes"),  # or it has raised
    ]


def policy_rows(out):
    from installing import pip_install

    shutil.copytree(ROOT / "examples" / "policy", out / "policy", dirs_exist_ok=True)
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    subprocess.run([sys.executable, out / "policy" / "train.py"], check=True, stdout=sys.stderr)
    seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
    shutil.rmtree(out / "site", ignore_errors=True)
    paths = [str(pip_install(out / "policy", out / "site")), *filter(None, [os.environ.get("PYTHONPATH")])]
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(paths)):
        rows = varcable("compare", "--law", "adaptive", "--law", "learnt", "--runs", 3, "--out", out / "compare")[
            "rows"
        ]
    ours, learnt = (
        f"{cm(row['payload_rmse']['mean'])} RMSE, {row['completed']} of {row['runs']} completed" for row in rows
    )
    return [
        ("Training the example", f"{seconds:.0f} s of processor time", "Minutes"),
        ("The example as a plugin", f"{learnt}; `adaptive` has {ours}", "It flies"),
    ]


def wild_flight(case):
    how, machine = case
    flight = flown("field", f"controller.law=wild controller.wild.how={how} duration=10 {machine}")
    if how != "none" and not (flight.track.control.phase[flight.track.t < 2] == Phase.FLYING).all():
        raise RuntimeError(f"the law was stopped before `{how}` began, with {machine!r}")
    return {"how": how, "held": "holding" in flight.metrics["reason"], "harm": flight.metrics["harm"]}


def wild_row(out):
    from installing import WILD, declare
    from wild_laws import WILD_FLYERS

    sys.path.append(str(declare(out / "wild", WILD)))
    cases = list(itertools.product(["raises", "spins", "nan", *WILD_FLYERS], MACHINES))
    cases.append(("none", LONG_CABLE))
    flights = journalled(wild_flight, cases, out / "wild.jsonl")
    harms = [f"; `{flight['how']}` {flight['harm'][0]}" for flight in flights if flight["harm"]]
    found = f"{sum(flight['held'] for flight in flights)} of {len(flights)} held, {len(harms)} harmed{''.join(harms)}"
    return "Wild laws, with a winch and on a fixed cable of 15 m", found, "None harmed"


def measure(out):
    with mock.patch.object(sys, "path", [*sys.path, str(HELPERS)]):
        return table(["What", "Measured", "Aim"], *speed_rows(), *policy_rows(out), wild_row(out))
