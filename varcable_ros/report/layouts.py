"""The viewers' layouts in `config/`, for one vehicle's namespace. Foxglove and PlotJuggler know only full names."""

import json
import re
from pathlib import Path

from varcable_ros.errors import InputError
from varcable_ros.settings.files import config_folder
from varcable_ros.settings.relations import is_ros_name

LAYOUTS = {"RViz": "varcable.rviz", "Foxglove": "foxglove_layout.json", "PlotJuggler": "plotjuggler_layout.xml"}
_OUR_TOPIC = re.compile(r'(Value: |")/?((?:display|estimator|controller)/)')
_WORLD = re.compile(r'(Fixed Frame: |"followTf": )"?map"?')


def write_layouts(folder: Path, namespace: str, world_frame: str) -> dict[str, Path]:
    if (namespace := namespace.strip("/")) and not is_ros_name(namespace):
        raise InputError(f"`{namespace}` is no ROS namespace. Use letters, digits and `_`.")
    if folder.resolve() == config_folder().resolve():
        raise InputError(f"{folder} holds the layouts that the others are made from. Choose another folder.")
    folder.mkdir(exist_ok=True)
    prefix = f"/{namespace}/" if namespace else "/"
    for name in LAYOUTS.values():
        text = _OUR_TOPIC.sub(rf"\1{prefix}\2", (config_folder() / name).read_text(encoding="utf-8"))
        (folder / name).write_text(_WORLD.sub(lambda key: key[1] + json.dumps(world_frame), text), encoding="utf-8")
    return {viewer: folder / name for viewer, name in LAYOUTS.items()}
