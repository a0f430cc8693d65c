from argparse import Namespace

from varcable_ros.cli.common import folder_for, settings_from, tell
from varcable_ros.report.layouts import write_layouts


def run(options: Namespace) -> int:
    frame = settings_from(options, None).reference.frame
    files = {
        viewer: str(file) for viewer, file in write_layouts(folder_for(options), options.namespace or "", frame).items()
    }
    return tell(options, files, [f"{viewer}: {file}" for viewer, file in files.items()])
