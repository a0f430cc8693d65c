from argparse import Namespace

from varcable_ros.autopilot.gripper_parameters import left_to_do
from varcable_ros.autopilot.parameter_file import parameter_text
from varcable_ros.autopilot.parameters import px4_parameters
from varcable_ros.cli.common import folder_for, settings_from, tell


def run(options: Namespace) -> int:
    settings = settings_from(options, None, in_process=False)
    parameters, file = px4_parameters(settings), folder_for(options) / "px4.params"
    file.write_text(parameter_text(parameters, settings.px4.system_id))
    lines = [f"{name:16}{value:>8g}  {why}" for name, value, why, *_ in parameters]
    by_hand = left_to_do(settings)
    result = {"parameters": {name: value for name, value, *_ in parameters}, "file": str(file), "by_hand": by_hand}
    return tell(options, result, filter(None, [*lines, by_hand, f"for QGroundControl: {file}"]))
