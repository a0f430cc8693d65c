"""Writes docs/results.md: `make results [PARTS="faults planner"]`.

Without names, every part runs whose section is not of the present code. So a run that is stopped can be started again.
"""

import hashlib
import importlib
import inspect
import os
import pkgutil
import platform
import re
import subprocess
import sys
from pathlib import Path

from results import parts
from results.tools import Unavailable

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "results.md"
MEASURED = ("varcable_ros", "config")
FIRST = ("accuracy", "faults", "px4", "speed", "paper", "stress")
HEAD = """# Results

`make results` writes this page from the flights themselves. `make results PARTS=NAME` repeats one section.
Every figure is from simulation, and is taken on the plant's truth. **Nothing has been measured on hardware.**
"""


def git(*arguments):
    return subprocess.check_output(["git", "-C", ROOT, *arguments], text=True).strip()


def machine():
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{len(os.sched_getaffinity(0))} cores of an {named[1] if named else platform.machine()} processor"


def code_digest():
    files = git("ls-files", *MEASURED).splitlines()
    return hashlib.sha256(b"".join((ROOT / file).read_bytes() for file in files)).hexdigest()[:12]


def sections():
    """By the name of their part: the digest of the code that was measured, and the text."""
    pieces = re.split(r"\n<!-- part (\w+), code (\w+) -->\n", PAGE.read_text())
    return {name: (digest, text) for name, digest, text in zip(*(pieces[n::3] for n in (1, 2, 3)), strict=True)}


def section(name, out):
    part = importlib.import_module(f"results.parts.{name}")
    title, _, method = inspect.getdoc(part).partition("\n\n")
    commit = git("log", "-1", "--format=%h", "--", *MEASURED)
    commit += " with changes" * bool(git("status", "--porcelain", *MEASURED))
    out.mkdir(parents=True, exist_ok=True)
    figures = part.measure(out)
    origin = f"*`make results PARTS={name}`, at commit {commit}, on {machine()}.*"
    return f"## {title.rstrip('.')}\n\n{method}\n\n{figures.strip()}\n\n{origin}\n"


def main(wanted):
    known = sorted(module.name for module in pkgutil.iter_modules(parts.__path__))
    known = [*(name for name in FIRST if name in known), *(name for name in known if name not in FIRST)]
    if unknown := set(wanted) - set(known):
        sys.exit(f"There is no part `{min(unknown)}`. Choose among: {', '.join(known)}")
    digest = code_digest()
    for name in wanted or [name for name in known if sections().get(name, ("",))[0] != digest]:
        print(f"measuring: {name}", file=sys.stderr)
        try:
            text = section(name, ROOT / "out" / "results" / digest / name)
        except Unavailable as lack:
            print(f"left as it is: {name}, since {lack}", file=sys.stderr)
            continue
        page = sections() | {name: (digest, text)}
        PAGE.write_text(
            HEAD + "".join("\n<!-- part {}, code {} -->\n{}".format(n, *page[n]) for n in known if n in page)
        )


if __name__ == "__main__":
    main(sys.argv[1:])
