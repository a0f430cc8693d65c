import math
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import asdict
from functools import partial

from varcable_ros.cli.common import folder_for, say, settings_from, tell
from varcable_ros.errors import InputError, VarcableError
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.files import write_parameter_file
from varcable_ros.settings.relations import is_ros_name
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import checked_values
from varcable_ros.simulation.workbench import on_the_workbench
from varcable_ros.studies.commission.fit import Measured, as_settings, fit
from varcable_ros.studies.commission.procedure import SILENCE, SLACK_MAX, TRAVEL_MAX, Commissioning, current_limit
from varcable_ros.wire.px4_package import require_ros
from varcable_ros.wire.topics import installed_codec

_LAG_WANTED = 0.05  # s


def _asks(settings: Settings, weight: float, current: float) -> bool:
    say(
        f"This turns the drum by up to {TRAVEL_MAX:g} m of cable either way, with up to {current:.3g} A on "
        f"{settings.topics.winch_command}. It takes about a minute.\n"
        f"- The propellers are off, the vehicle is fixed, and no flight node runs.\n"
        f"- {weight:g} kg, hook included, rest on the floor straight below the winch, with less than "
        f"{100 * SLACK_MAX:g} cm of slack and {2 * TRAVEL_MAX:g} m of room above. They may fall back onto it.\n"
        "- `varcable doctor` has shown the right length for cable pulled out by hand, with either sign.\n"
        "Ctrl-C stops the drum and holds the weight. Type yes to begin."
    )
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _in_words(found: Measured, settings: Settings) -> Iterator[str]:
    for name, sign in (("encoder", found.encoder_sign), ("command", found.command_sign)):
        yield f"sign of `winch.{name}_scale`: " + ("right" if sign > 0 else "WRONG, and reversed in the file")
    yield f"force per ampere: {found.force_per_ampere:.4g} N/A; the settings said {settings.winch.pull_per_ampere:.4g}"
    yield f"friction: {found.friction:.3g} N, and {found.viscous_friction:.2g} N s/m"
    yield f"inertia: {found.inertia:.3g} kg m², or {found.inertia / settings.winch.drum_radius**2:.2f} kg at the cable"
    yield f"lag: {1000 * found.lag:.0f} ms" + f"; over {1000 * _LAG_WANTED:.0f} ms is slow" * (found.lag > _LAG_WANTED)
    if found.speed_limited:
        yield (
            f"speed: the drive LIMITS it to {found.top_speed:.2f} m/s under this weight. An ODrive drops the load a "
            "little above its limit. `winch.speed_max` is below that in the file; better raise the drive's `vel_limit`"
        )
    else:
        yield f"speed: no limit up to {found.top_speed:.2f} m/s. There is no room for more, so check the drive's own"
    if found.cuts_after is None:
        drifted = ", after which the weight had drifted too far to go on" * (found.silence_watched < SILENCE - 0.1)
        yield f"without commands: the driver kept its current for {found.silence_watched:.1f} s{drifted}"
    else:
        yield (
            f"without commands: the driver LETS GO after {found.cuts_after:.2f} s, so a dead guard drops the payload. "
            "Turn its time-out off, or fit a brake"
        )


def run(options: Namespace) -> int:
    settings, namespace = settings_from(options, options.scenario, in_process=False), options.namespace.strip("/")
    weight = settings.payload.mass if options.weight is None else options.weight
    if settings.winch.sets_length:
        raise InputError(
            f"`winch.drive` is {settings.winch.drive}, and commissioning measures a drive that takes a current. "
            "Check this one under `varcable doctor`, as docs/hardware.md describes."
        )
    if not 0.05 <= weight <= 200:
        raise InputError(f"--weight is {weight:g}, but takes a number from 0.05 to 200 kg.")
    if options.current is not None and not 0 < options.current < math.inf:
        raise InputError(f"--current is {options.current:g}, but takes a positive number of amperes.")
    if namespace and not is_ros_name(namespace):
        raise InputError(f"`{namespace}` is no ROS namespace. Use letters, digits and `_`.")
    if weight * GRAVITY > 0.8 * settings.winch.pull_max:
        raise InputError(f"{weight:g} kg is too heavy for `winch.current_max`. Hang a lighter one, and give --weight.")
    require_ros()
    for topic in (*Commissioning.inputs, *Commissioning.outputs):
        installed_codec(topic, settings)
    current = current_limit(settings, weight, options.current)
    if not (options.yes or _asks(settings, weight, current)):
        raise VarcableError("nothing was moved. Answer yes, or give --yes.")

    from varcable_ros.nodes.commissioning import commission, plant_node

    out, build = folder_for(options), partial(Commissioning, settings, weight=weight, current=current)
    rehearses = options.scenario is not None
    with plant_node(on_the_workbench(settings, weight), namespace, out) if rehearses else nullcontext() as plant_died:
        test = commission(settings, build, namespace, sys.stdin.isatty() and not options.yes, plant_died)
    if test.problem:
        raise VarcableError(test.problem)
    found = fit(test.trace, settings, weight)
    values, lines, path = as_settings(found, settings), list(_in_words(found, settings)), out / "winch.yaml"
    checked_values(values, "the measurement")
    heading = f"Measured with {weight:g} kg" + f" on the simulated winch of {options.scenario}" * rehearses
    write_parameter_file(path, values, "\n".join([heading + ".", *lines]))
    result = asdict(found) | {"settings": values, "file": str(path)}
    return tell(options, result, [*lines, f"settings: {path}; add it with --config, after your vehicle's file"])
