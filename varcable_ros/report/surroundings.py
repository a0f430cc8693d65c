"""Obstacles, fence and clearance in the report."""

from typing import Any

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.paths.outlines import fence_edges, solid_edges
from varcable_ros.paths.surroundings import FAR, PARTS, Surroundings
from varcable_ros.report.page import BLUE, GREEN, GREY, ORANGE, line, plot
from varcable_ros.report.track import Track
from varcable_ros.settings.schema import Settings

_IN_SIGHT = 6.0  # m round the flight
_SAMPLES_MAX = 6000


def outlines(track: Track, settings: Settings) -> dict[str, Array]:
    """Of what is near the flight: points to be joined, with NaN between two edges."""
    flown = np.vstack([track.body.vehicle_position, track.body.payload_position])
    flown = flown[np.isfinite(flown).all(axis=1)]
    if not len(flown):
        return {}
    world = Surroundings.of(settings).near(flown, _IN_SIGHT)
    low, high = flown.min(axis=0) - _IN_SIGHT, flown.max(axis=0) + _IN_SIGHT
    edges = {"obstacles": solid_edges(world).clip(low, high), "geofence": fence_edges(world, low, high)}
    return {
        name: np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3)
        for name, ends in edges.items()
        if len(ends)
    }


def clearance_plots(track: Track, settings: Settings) -> list[dict[str, Any]]:
    body, world = track.body, Surroundings.of(settings)
    kept = np.flatnonzero(np.isfinite(body.payload_position + body.vehicle_position).all(axis=1))
    kept = kept[:: len(kept) // _SAMPLES_MAX + 1]
    bodies, t = (body.payload_position[kept], body.vehicle_position[kept]), track.t[kept]
    plots = []
    for name, gaps in (("obstacles", world.obstacle_gaps(*bodies)), ("the geofence", world.fence_gaps(*bodies))):
        gaps[body.attached[kept] == 0, :2] = np.inf
        if gaps.min(initial=FAR) < FAR:
            traces = [
                line(part, t, np.where(gap < FAR, gap, np.nan), colour)
                for part, gap, colour in zip(PARTS, gaps.T, (ORANGE, GREEN, BLUE), strict=True)
                if gap.min() < FAR
            ]
            traces.append(line("margin", t[[0, -1]], np.full(2, world.margin), GREY, "dash"))
            title = f"Clearance from {name} (m), at least {gaps.min():.2f}"
            plots.append(plot(title, traces, yaxis={"rangemode": "tozero"}))
    return plots
