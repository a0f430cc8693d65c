"""One HTML file that opens offline. Every text that passes through here is escaped."""

import base64
import json
import re
from collections.abc import Mapping, Sequence
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from varcable_ros.errors import SetupError
from varcable_ros.layout import Array

BLUE, ORANGE, GREEN, PINK, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#6b7480"
COLOURS = (BLUE, ORANGE, GREEN, PINK)
_POINTS_MAX = 3000


def plain(values: Array) -> list[Any]:
    """Lists for JSON, with null for what is not finite."""
    return list(np.where(np.isfinite(values), np.round(values, 5), None).tolist())  # type: ignore[call-overload]


def line(name: str, t: Array, values: Array, colour: str, dash: str = "solid") -> dict[str, Any]:
    """A long flight is thinned to each stretch's two extremes, so that no peak is lost."""
    if (stride := 2 * len(t) // _POINTS_MAX) > 2:
        blocks = np.nan_to_num(values[: len(t) // stride * stride]).reshape(-1, stride)
        starts = stride * np.arange(len(blocks))
        kept = np.union1d(starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1))
        t, values = t[kept], values[kept]
    return {
        "name": name,
        "x": plain(t),
        "y": plain(values),
        "mode": "lines",
        "line": {"color": colour, "width": 1.4, "dash": dash},
    }


def shown(value: float | None, unit: str = "", scale: float = 1.0, digits: int = 2) -> str:
    return "–" if value is None else f"{value * scale:.{digits}f} {unit}".strip()


def as_length(metres: float | None) -> str:
    """In the unit that suits its size."""
    if metres is None:
        return shown(None)
    if metres < 1e-5:
        return "under 0.01 mm"
    unit, scale = ("m", 1) if metres >= 0.995 else ("cm", 100) if metres >= 0.00995 else ("mm", 1000)
    return shown(metres, unit, scale, 2 if metres * scale < 1 or unit == "m" else 1)


def _marked(text: str) -> str:
    """What stands between backticks is set as code."""
    return re.sub(r"`([^`]*)`", r"<code>\1</code>", escape(text))


class Page:
    def __init__(self, title: str) -> None:
        self._title = title
        self._body: list[str] = []
        self._data: dict[str, Any] = {"plots": []}

    def banner(self, kind: str, lead: str, text: str) -> None:
        """`kind` is good, bad or note."""
        self._body.append(f'<p class="banner {kind}"><b>{escape(lead)}</b> {_marked(text)}</p>')

    def heading(self, text: str) -> None:
        self._body.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._body.append(f"<p>{escape(text)}</p>")

    def steps(self, texts: Sequence[str]) -> None:
        self._body.append("<ol>" + "".join(f"<li>{_marked(text)}</li>" for text in texts) + "</ol>")

    def figures(self, figures: Mapping[str, str]) -> None:
        cards = "".join(f"<div><b>{escape(value)}</b>{escape(label)}</div>" for label, value in figures.items())
        self._body.append(f'<div class="figures">{cards}</div>')

    def table(self, rows: Sequence[Sequence[Any]], folded_under: str = "") -> None:
        """The first row is the head."""
        tags = ["th", *["td"] * (len(rows) - 1)]
        lines = (
            "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in row) for tag, row in zip(tags, rows, strict=True)
        )
        table = '<div class="scroll"><table>' + "".join(f"<tr>{cells}</tr>" for cells in lines) + "</table></div>"
        self._body.append(
            f"<details><summary>{escape(folded_under)}</summary>{table}</details>" if folded_under else table
        )

    def image(self, png: Path, description: str) -> None:
        self._body.append(
            f'<img alt="{escape(description)}" '
            f'src="data:image/png;base64,{base64.b64encode(png.read_bytes()).decode()}">'
        )

    def plots(self, plots: Sequence[dict[str, Any]]) -> None:
        self._data["plots"] += plots
        boxes = "".join(f'<div class="plot{"" if plot["overTime"] else " tall"}"></div>' for plot in plots)
        self._body.append(f'<div class="plots">{boxes}</div>')

    def film(self, frames: Mapping[str, Array]) -> None:
        self._data["film"] = {name: plain(values) for name, values in frames.items()}
        self._body.append(
            '<canvas id="film" width="1200" height="420"></canvas><div class="player"><button id="play">Play</button>'
            '<input id="frame" type="range" value="0" aria-label="Time"><span id="clock"></span></div>'
        )

    def write(self, path: Path) -> None:
        here = Path(__file__).parent
        text = Template((here / "page.html").read_text(encoding="utf-8")).substitute(
            title=escape(self._title),
            body="\n".join(self._body),
            data=json.dumps(self._data, separators=(",", ":")).replace("<", "\\u003c"),
            library=_plotly() if self._data["plots"] else "",
            script=(here / "page.js").read_text(encoding="utf-8"),
        )
        path.write_text(text, encoding="utf-8", errors="replace")


def _plotly() -> str:
    """Only its script is used, so the slow Python package is never imported."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise SetupError("reports need plotly: pip install plotly")
    return (Path(spec.origin).parent / "package_data/plotly.min.js").read_text(encoding="utf-8")


def plot(title: str, traces: Sequence[dict[str, Any]], over_time: bool = True, **layout: Any) -> dict[str, Any]:
    base = {
        "title": {"text": title, "font": {"size": 14}, "x": 0.01, "y": 0.97},
        "margin": {"l": 55, "r": 15, "t": 58 if over_time else 82, "b": 42},  # a narrow plot's legend has two rows
        "legend": {"orientation": "h", "y": 1.0, "yanchor": "bottom", "x": 0},
        "showlegend": True,
        "xaxis": {"title": {"text": "t (s)"}},
        "yaxis": {"exponentformat": "power"},
    }
    return {"traces": traces, "layout": base | layout, "overTime": over_time}
