"""A flight from the side, as a small GIF."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from varcable_ros.layout import Array
from varcable_ros.messages.time import SECOND
from varcable_ros.model import frames
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.report.page import BLUE, GREY, ORANGE
from varcable_ros.report.track import Track

_FRAMES = 180
_FRAME_TIME = 0.07  # s
_COLOURS = 32
_MARGIN = 1.0  # m
# The vehicle's outline, sideways and upwards, in halves of its drawn width: an arm, and a rotor at each end.
_OUTLINE = np.array([(-1.4, 0.3), (-0.6, 0.3), (-1, 0.3), (-1, 0), (1, 0), (1, 0.3), (0.6, 0.3), (1.4, 0.3)])


def _side_view(track: Track) -> Array:
    """Takes world vectors to the picture's axes: along the direction in which the vehicle goes furthest, and up."""
    level = track.body.vehicle_position[:, :2] - track.body.vehicle_position[0, :2]
    bearing = np.arctan2(*level[np.argmax(np.hypot(*level.T)), ::-1])
    return np.array([[np.cos(bearing), np.sin(bearing), 0], [0, 0, 1]]).T


def _doing(log: FlightLog, stamp: float) -> str:
    said = [event.text for event in log.events if event.node == "reference" and event.stamp <= stamp]
    return re.split("[,:;]", said[-1])[0] if said else ""


def _pictures(log: FlightLog, track: Track) -> Iterator[Image.Image]:
    body, view = track.body, _side_view(track)
    vehicle, payload = body.vehicle_position @ view, body.payload_position @ view
    up = np.array(frames.rotate(body.attitude.T, (0, 0, 1))).T @ view
    low, high = np.vstack([vehicle, payload]).min(axis=0), np.vstack([vehicle, payload]).max(axis=0)
    half_width = max(log.settings.vehicle.rotor_offset[0], 0.02 * (high - low).max())

    canvas = FigureCanvasAgg(Figure(figsize=(8, 3.6), dpi=100))
    axes = canvas.figure.add_axes((0.06, 0.09, 0.93, 0.8))
    axes.update_datalim([low - (_MARGIN, 0.2), high + _MARGIN])
    axes.set_aspect("equal", "datalim")
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8, colors=GREY)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g} m")
    if log.settings.reference.flies_mission:
        axes.axhline(low[1], color=GREY, linewidth=0.8)
    vehicle_trail, payload_trail = (axes.plot([], [], color=c, linewidth=0.8, alpha=0.5)[0] for c in (BLUE, ORANGE))
    (cable,), (outline,) = axes.plot([], [], color="black", linewidth=0.8), axes.plot([], [], color=BLUE, linewidth=2.5)
    (box,) = axes.plot([], [], "s", color=ORANGE, markersize=9)
    caption = canvas.figure.text(0.06, 0.93, "", fontsize=11)
    speed = f"{'simulated' if track.is_truth else 'estimated'}, at {track.t[-1] / _FRAMES / _FRAME_TIME:.1f}x speed"
    figures = canvas.figure.text(0.99, 0.93, "", fontsize=9, color=GREY, ha="right")

    for now in np.linspace(0, len(track.t) - 1, _FRAMES).astype(int):
        vehicle_trail.set_data(*vehicle[: now + 1].T)
        payload_trail.set_data(*payload[: now + 1].T)
        end = payload[now] if body.attached[now] else vehicle[now] - (0, body.drum_length[now])
        cable.set_data(*np.transpose([vehicle[now], np.maximum(end, (-np.inf, low[1]))]))
        outline.set_data(*(vehicle[now] + half_width * _OUTLINE @ [up[now, ::-1] * (1, -1), up[now]]).T)
        box.set_data(*payload[now, :, None])
        caption.set_text(_doing(log, track.origin + track.t[now] * SECOND)[:48])
        figures.set_text(f"cable {body.drum_length[now]:.1f} m   t = {track.t[now]:.0f} s   {speed}")
        canvas.draw()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def write_animation(path: Path, log: FlightLog, track: Track) -> None:
    pictures = list(_pictures(log, track))
    palette = pictures[-1].quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)  # one for all, so only changes are stored
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    first.save(path, save_all=True, append_images=rest, duration=round(1000 * _FRAME_TIME), loop=0)
