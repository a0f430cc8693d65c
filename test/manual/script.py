"""The commands in the manual's pages, and what each needs in order to run.

A `sh` block holds commands, and `# fails` after one says that it exits with 1. A block of another language whose first
line is `# NAME.yaml` or `# NAME.py` is a file that the reader saves. Any other `python` block is a program.
"""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from varcable_ros.cli.main import parser
from varcable_ros.settings.files import load_settings, parse_assignments

from manual.reference import ROOT

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_FILE = re.compile(r"# ([\w./-]+\.(?:yaml|py))\s")
# These install on the computer, or need ROS's own tools.
_OF_THE_SYSTEM = (
    "sudo",
    "make",
    "source",
    "rosdep",
    "colcon",
    "ros2",
    ".venv/bin/",
    "python3 -m venv",
    'pip install ".',
    "pip install --use-pep517",
)
_MANY_FLIGHTS = ("tune", "campaign", "compare", "paper", "stress", "bench", "commission", "new")
_SHORT_FLIGHT = 20  # s


@dataclass(frozen=True)
class Command:
    line: str

    @property
    def words(self):
        """Without the variables that are set before it."""
        words = shlex.split(self.line, comments=True)
        return words[next(place for place, word in enumerate(words) if not re.match(r"[A-Z_]+=", word)) :]

    @property
    def options(self):
        """By the real parser, or None for another program."""
        words = self.words[3:] if self.words[:4] == ["ros2", "run", "varcable_ros", "varcable"] else self.words
        return parser().parse_args(words[1:]) if words[0] == "varcable" else None

    @property
    def status(self):
        return int(self.line.endswith("# fails"))

    @property
    def runs_here(self):
        """It needs no hardware, PX4, ROS install or second shell."""
        if self.words[0] != "varcable":
            return not self.line.startswith(_OF_THE_SYSTEM) and self.words[0] != "ros2"
        options = self.options
        if options.command == "commission":
            return options.scenario is not None
        outside = {"--px4", "--domain", "--cluster"} & set(self.words) or ".ulg" in self.line
        return options.command not in ("send", "doctor") and not outside

    @property
    def is_long(self):
        if (options := self.options) is None:
            return self.words[0] != "cp"
        if options.command in ("sim", "sitl"):
            duration = parse_assignments(options.set).get("duration")
            if duration is None and not Path(options.scenario).suffix:
                duration = load_settings(options.scenario).duration
            return duration is None or float(duration) > _SHORT_FLIGHT
        return options.command in _MANY_FLIGHTS

    @property
    def makes(self):
        return self.words[-1] if self.words[0] == "cp" else getattr(self.options, "out", None)

    def reads(self, path):
        return path is not None and path != self.makes and any(word.startswith(path) for word in self.words[2:])


@dataclass(frozen=True)
class File:
    name: str
    text: str


def steps_of(page):
    for language, text in _BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "sh":
            lines = (line.strip() for line in text.replace("\\\n", "").splitlines())
            yield from (Command(line) for line in lines if line and not line.startswith("#"))
        elif named := _FILE.match(text):
            yield File(named[1], text)
        elif language == "python":
            yield from (File("example.py", text), Command("python example.py"))


_PAGES = [ROOT / "docs/tutorial.md", ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
STEPS = {page.name: steps for page in _PAGES if (steps := list(steps_of(page)))}


def commands_of(steps):
    return [step for step in steps if isinstance(step, Command)]
