"""Options, exit status, and the one place where errors become messages."""

import argparse
import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence

from varcable_ros import __version__
from varcable_ros.errors import VarcableError
from varcable_ros.plugins.registry import KINDS

# Each is `run` in the module of that name, imported only when called.
_COMMANDS = {
    "sitl": "Fly a scenario as separate ROS 2 nodes, in real time",
    "sim": "Fly a scenario in one process without ROS, as fast as it goes",
    "paper": "Run all of the paper's simulations, and write its figures and tables",
    "replay": "Run a recorded flight through the flight code again, open loop",
    "identify": "Find physical parameters from a recorded flight",
    "tune": "Search for better gains, and write them as a parameter file",
    "campaign": "Fly many random plants and paths, and count the failures",
    "compare": "Fly several laws or parameter files over the same scenarios and seeds, and give one table",
    "new": "Write an installable package with a working plugin and its test, to start from",
    "stress": "Fly the hard payloads, cables, sensors and winds, and give the loop's margins",
    "report": "Make the report of a recorded flight",
    "commission": "Measure a winch on the bench with a known weight, and write its settings",
    "doctor": "Check the install and the settings, and the vehicle if one is there or is named",
    "send": "Send the nodes a goal or a place, or call one of their services",
    "px4-parameters": "Write the PX4 parameters that the settings call for, as a file for QGroundControl",
    "px4-check": "Fly the test card on real PX4 with those parameters, and write its table",
    "layouts": "Write the RViz, Foxglove and PlotJuggler layouts for a namespace",
    "bench": "Run the benchmarks",
    "build": "Compile ahead of flight whatever is not yet in the cache",
    "settings": "Print every setting with its default, unit and range",
}
_SCENARIOS = {"sitl": None, "sim": "paper-sim1-test3", "tune": None, "campaign": "field"}
_UNSAID = {"sitl": "paper-sim1-test3, or field with --px4", "tune": "field"}
_NAMESPACE = "the nodes' ROS namespace, which also chooses the vehicle in a bag or parameter file of several"


def _count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 7 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"`{text}` is not a whole number from 1 to 999999")
    return int(text)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="varcable",
        description="Payload tracking for a PX4 multirotor with a winch.",
        epilog="Exit status: 0 done, 1 the flight or check failed, 2 bad input.",
    )
    top.add_argument("--version", action="version", version=f"varcable {__version__}")
    subparsers = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands = {name: subparsers.add_parser(name, help=text, description=text) for name, text in _COMMANDS.items()}
    for name, default in _SCENARIOS.items():
        commands[name].add_argument(
            "scenario",
            nargs="?",
            default=default,
            help=f"a built-in name or a YAML file (default: {default or _UNSAID[name]})",
        )
    for name in ("replay", "identify", "report"):
        kinds = "a rosbag2 folder, one of its files, or a flight's output folder" + "; or a ULog" * (name != "replay")
        commands[name].add_argument("bag", help=kinds)
    for name, command in commands.items():
        if name not in ("settings", "send", "new"):
            command.add_argument(
                "--config", action="append", default=[], metavar="FILE", help="a parameter file; repeatable"
            )
            command.add_argument(
                "--set", action="append", default=[], metavar="KEY=VALUE", help="one setting, as YAML; repeatable"
            )
            command.add_argument("--out", metavar="DIR", help="where to write (default: a new folder under out/)")
        command.add_argument("--json", action="store_true", help="print the result alone, as JSON")
    for name in ("replay", "identify", "report", "tune"):
        commands[name].add_argument("--namespace", help=_NAMESPACE)
        commands[name].add_argument(
            "--topic", action="append", default=[], metavar="OURS=RECORDED", help="a remapped topic; repeatable"
        )
    for name in ("tune", "campaign", "stress", "compare"):
        commands[name].add_argument(
            "--cluster", metavar="ADDRESS", help="a Dask scheduler (default: this machine's cores)"
        )
    for name in _COMMANDS.keys() - {"replay", "identify", "report", "tune", "settings", "new", "px4-check"}:
        commands[name].add_argument("--namespace", default="", help=_NAMESPACE)
    bench = commands["commission"]
    bench.add_argument(
        "scenario", nargs="?", help="rehearse on this scenario's simulated winch (default: the real one)"
    )
    bench.add_argument("--weight", type=float, metavar="KG", help="on the cable, with the hook (default: payload.mass)")
    bench.add_argument("--current", type=float, metavar="A", help="at most (default: twice what bears the weight)")
    bench.add_argument("--yes", action="store_true", help="move without asking")
    new = commands["new"]
    new.add_argument("kind", choices=list(KINDS), metavar="KIND", help=f"one of {', '.join(KINDS)}")
    new.add_argument("name", metavar="NAME", help="by which the settings will choose it")
    new.add_argument("--out", metavar="DIR", help="the package's folder (default: varcable-KIND-NAME)")
    new.add_argument("--python", action="store_true", help="a law in plain Python, and not in CasADi")
    send = commands["send"]
    send.add_argument("name", help="a topic such as reference/goal, or a service such as controller/hold")
    send.add_argument("numbers", nargs="*", help="x y z, latitude and longitude, or a list of tasks or its file")
    send.add_argument("--domain", type=int, help="that of a simulation on this machine (default: the shell's)")
    commands["report"].add_argument("--animation", action="store_true", help="also write flight.gif, from the side")
    commands["sim"].add_argument("--bag", action="store_true", help="also record a bag")
    commands["sitl"].add_argument("--lockstep", action="store_true", help="step the nodes on /clock, repeatably")
    commands["sitl"].add_argument("--display", action="store_true", help="publish markers, paths and tf for viewers")
    commands["sitl"].add_argument(
        "--wall-clock", action="store_true", help="keep to real time even if the computer falls behind"
    )
    commands["sitl"].add_argument("--composed", action="store_true", help="run estimator and controller in one process")
    for name in ("sitl", "px4-check"):
        commands[name].add_argument(
            "--px4", metavar="DIR", required=name != "sitl", help="fly real PX4 firmware: the folder of its SITL build"
        )
        commands[name].add_argument("--agent", metavar="FILE", help="the XRCE agent for --px4 (default: from PATH)")
    commands["px4-check"].add_argument("rows", nargs="*", metavar="ROW", help="only these, such as `rates kill`")
    commands["doctor"].add_argument(
        "--px4-parameters", metavar="FILE", help="compare the vehicle's parameters, from a ULog or from QGroundControl"
    )
    commands["sitl"].add_argument("--domain", type=int, help="the ROS domain (default: a free one)")
    commands["tune"].add_argument("--bag", help="tune for the machine and the path of this recording")
    commands["tune"].add_argument("--generations", type=_count, default=12, help="length of the search (default: 12)")
    commands["stress"].add_argument(
        "--case", action="append", default=[], metavar="NAME", help="only this case; repeatable"
    )
    commands["stress"].add_argument("--runs", type=_count, default=1, help="seeds for each case (default: 1)")
    commands["campaign"].add_argument("--runs", type=_count, default=20, help="how many flights (default: 20)")
    commands["campaign"].add_argument("--faults", action="store_true", help="let each flight meet one random fault")
    commands["campaign"].add_argument(
        "--branches", type=_count, default=1, help="with --faults: runs that share a flight up to their faults"
    )
    commands["campaign"].add_argument(
        "--mixed", action="store_true", help="also draw drive, source, setpoint, cable, and who flies what"
    )
    commands["campaign"].add_argument(
        "--kinds", metavar="LIST", help="draw only these faults, such as `wall,load_*`; implies --faults"
    )
    commands["campaign"].add_argument("--resume", action="store_true", help="go on after the runs that --out holds")
    for name in ("campaign", "compare"):
        commands[name].add_argument("--workers", type=_count, help="processes to use (default: one for each core)")
    compare = commands["compare"]
    compare.add_argument("scenarios", nargs="*", metavar="SCENARIO", help="built-in names or files (default: field)")
    compare.add_argument("--law", action="append", default=[], metavar="NAME", help="an entrant; repeatable")
    compare.add_argument(
        "--variant", action="append", default=[], metavar="FILE", help="a parameter file as an entrant; repeatable"
    )
    compare.add_argument("--runs", type=_count, default=5, help="seeds for each (default: 5)")
    compare.add_argument("--random", action="store_true", help="also draw plant and path, as `campaign` does")
    commands["sim"].add_argument("--resume", metavar="FILE", help="fly on from a run that your own campaign stored")
    commands["bench"].add_argument(
        "--quick", action="store_true", help="skip the growth with the horizon, and the ROS nodes"
    )
    commands["bench"].add_argument(
        "--seconds", type=_count, default=20, help="length of the nodes' real-time flight (default: 20)"
    )
    commands["build"].add_argument("--all", action="store_true", help="also the paper's form of the generator")
    return top


def main(arguments: Sequence[str] | None = None) -> int:
    gc.set_threshold(100_000)  # importing makes that many objects, and hardly any garbage
    options = parser().parse_args(arguments)
    for number in (signal.SIGINT, signal.SIGTERM):  # a shell starts background jobs with SIGINT ignored
        signal.signal(number, signal.default_int_handler)
    if options.json and sys.stdout is sys.__stdout__:  # acados prints from C, and the result must stand alone
        sys.stdout = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)
    try:
        return int(importlib.import_module(f"varcable_ros.cli.{options.command.replace('-', '_')}").run(options))
    except VarcableError as error:
        print(f"varcable {options.command}: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print(f"\nvarcable {options.command}: interrupted", file=sys.stderr)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(
            f"varcable {options.command}: {error.filename or 'output'}: {error.strerror}. Check the path and "
            "the free space.",
            file=sys.stderr,
        )
    return 1
