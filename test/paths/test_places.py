"""Places in latitude and longitude: as they are written, and where they are flown to."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from varcable_ros.errors import InputError
from varcable_ros.itinerary.configured import configured_tasks
from varcable_ros.messages.mission import MISSION
from varcable_ros.messages.places import PlaceFix
from varcable_ros.messages.topics import Topic
from varcable_ros.model.geodesy import Origin
from varcable_ros.paths.fixes import GeoPoint, parse_fix
from varcable_ros.paths.sources import configured_fixes, configured_waypoints
from varcable_ros.settings.files import load_settings
from varcable_ros.simulation.in_process import Simulation, check_before_flight
from varcable_ros.simulation.operator import as_briefed
from varcable_ros.simulation.px4.navigation import GEOID_HEIGHT

from helpers import assert_completed, flown, settings_of

PLAN = Path(__file__).with_name("places") / "delivery.plan"
ZURICH, SANTIAGO = Origin(47.397742, 8.545594, 488.0), Origin(-33.45, -70.66, 520.0)


def projected(origin, latitude, longitude):
    """East and north in the azimuthal equidistant projection of PX4's sphere, from unit vectors."""

    def unit(*degrees):
        phi, lam = np.radians(degrees)
        return np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])

    up, place = unit(origin.latitude, origin.longitude), unit(latitude, longitude)
    east = np.cross([0, 0, 1], up) / math.cos(math.radians(origin.latitude))
    level = np.array([place @ east, place @ np.cross(up, east)])
    return 6_371_000 * math.atan2(np.linalg.norm(level), place @ up) * level / np.linalg.norm(level)


@pytest.mark.parametrize("origin", [ZURICH, SANTIAGO, Origin(-16.8, 179.999, 3.0), Origin(78.2, 15.6, 0.0)])
def test_the_projection_is_px4s(origin):
    latitude, longitude = origin.latitude + 0.02, math.remainder(origin.longitude + 0.03, 360)
    enu = origin.to_enu(latitude, longitude, origin.altitude + 7)
    assert enu == pytest.approx([*projected(origin, latitude, longitude), 7], abs=1e-5)
    assert origin.to_geodetic(enu) == pytest.approx((latitude, longitude, origin.altitude + 7), abs=1e-10)


@pytest.mark.parametrize(
    "text, altitude",
    [
        ("-33.45, -70.66", None),
        ("[-33.45 -70.66 520.5]", 520.5),
        ("33.45° S; 70.66° W; -3 m", -3),
        ("33°27'00.0\"S 70°39'36.0\"W", None),
        ("S 33° 27.0' W 70° 39.6' 0", 0),
    ],
)
def test_a_fix_is_read_as_maps_show_it(text, altitude):
    fix = parse_fix(text, "here")
    assert fix[:2] == pytest.approx((-33.45, -70.66)) and fix.altitude == altitude


@pytest.mark.parametrize(
    "text", ["47,4", "47,39 8,54", "47.4", "98.5, 47.4", "8.5 E, 47.4 N", "-47.4 S, 8.5", "47°61' 8°3'", "47.4 8.5 1e9"]
)
def test_a_doubtful_fix_is_refused(text):
    with pytest.raises(InputError, match=r"^here"):
        parse_fix(text, "here")


def with_file(tmp_path, name, text, kind="waypoints"):
    (tmp_path / name).write_text(text)
    scenario = "delivery" if kind == "delivery" else "field"
    return load_settings(scenario, changes={"reference.kind": kind, "reference.file": str(tmp_path / name)})


@pytest.mark.parametrize(
    "name, text, fix",
    [
        ("a.yaml", "- {lat: 47.5, lon: -8.25, height: 3}", GeoPoint(47.5, -8.25, None, 3)),
        ("a.yaml", "- position: {Latitude: 47°30'N, Longitude: 8.25 W, Altitude: 490}", GeoPoint(47.5, -8.25, 490)),
        ("a.csv", "Longitude (deg);Latitude (deg);Altitude (m)\n-8,25;47,5;490\n", GeoPoint(47.5, -8.25, 490)),
        ("a.csv", "In latitude and longitude\nlat,lng,rel_alt [cm]\n47.5,-8.25,300\n", GeoPoint(47.5, -8.25, None, 3)),
    ],
)
@pytest.mark.parametrize("kind", ["waypoints", "delivery"])
def test_files_of_fixes(tmp_path, name, text, fix, kind):
    assert configured_fixes(with_file(tmp_path, name, text, kind)) == (None, [fix])


@pytest.mark.parametrize(
    "name, text, named",
    [
        ("a.yaml", "- {lat: 47.5, lon: 8.25}", "waypoint 1: give .* either `altitude`"),
        ("a.csv", "lat,lon,alt,height\n47.5,8.25,490,2\n", "line 1: .* just one of"),
        ("a.waypoints", "QGC WPL 110\n0 1 0 16 0 0 0 0 47.5 8.25 490 1\n", "`QGC WPL` list"),
        ("a.csv", "lat,lon,altitude(feet)\n47.5,8.25,100\n", "is in `feet`"),
        ("a.csv", "lat,lon,alt\n47.397742,8.545594,10\n", "478 m under the ground.* `latitude,longitude,height`"),
        ("a.yaml", "- {lat: 8.545594, lon: 47.397742, height: 2}", "km from the vehicle. Latitude comes first"),
    ],
)
def test_doubtful_files_of_fixes(tmp_path, name, text, named):
    with pytest.raises(InputError, match=named):
        check_before_flight(with_file(tmp_path, name, text))


def test_a_plan():
    settings = settings_of("delivery", f"reference.file={PLAN}")
    assert [task.point.fix for task in configured_tasks(settings) if task.kind == "deliver"] == [
        GeoPoint(47.397769, 8.545647)
    ]
    assert [(point.fix, point.speed, point.wait) for point in configured_waypoints(settings)] == [
        (GeoPoint(47.397742, 8.545594, None, 2), None, 0),
        (GeoPoint(47.397769, 8.545594, 490.5), 1.2, 1),
        (GeoPoint(47.397769, 8.545647, 490.5), 1.2, 0),
    ]


@pytest.mark.parametrize(
    "index, change, kind, named",
    [
        (1, {"command": 177, "params": [1, -1, 0, 0, 0, 0, 0]}, "delivery", r"item 2 \(Jump to item\): .* for ever"),
        (1, {"command": 31000}, "delivery", "MAV_CMD 31000"),
        (1, {"type": "ComplexItem", "complexItemType": "survey"}, "delivery", "item 2: the pattern `survey`"),
        (2, {"frame": 10}, "delivery", "the terrain frame"),
        (2, {"params": [0, 0, 0, 0, 47.4, 8.5, None]}, "delivery", "item 3 .* lacks its altitude"),
        (4, {"command": 42600, "params": [1, 8, 0, 0, 0, 0, 0]}, "delivery", r"item 5 \(Winch\): its action 8"),
        (0, {}, "waypoints", r"item 4 \(Land\): only `reference.kind: delivery`"),
    ],
)
def test_what_a_plan_cannot_hold_is_named(tmp_path, index, change, kind, named):
    plan = json.loads(PLAN.read_text())
    plan["mission"]["items"][index] |= change
    with pytest.raises(InputError, match=named):
        configured_fixes(with_file(tmp_path, "a.plan", json.dumps(plan), kind))


@pytest.mark.sweep
def test_a_plan_is_delivered_through_a_new_origin():
    fault = "fault.kind=origin_reset fault.time=30 fault.size=100"
    flight = flown("delivery", f"reference.file={PLAN} mission.winching_altitude=3.5 {fault}")
    assert_completed(flight)
    payload = flight.track.body.payload_position
    assert math.dist(payload[-1, :2], projected(ZURICH, 47.397769, 8.545647)) < 0.15
    assert np.linalg.norm(payload - [*projected(ZURICH, 47.397769, 8.545594), 2.5], axis=1).min() < 0.2


def test_a_waypoint_follows_px4s_correction_of_its_position(tmp_path):
    """PX4 starts 2 m off. The estimator takes the correction out of our frame, and the place must move by it."""
    latitude, longitude, _ = SANTIAGO.to_geodetic((3, 1, 0))
    (file := tmp_path / "place.csv").write_text(f"lat,lon,alt\n{latitude},{longitude},522")
    site = "estimator.source=onboard plant.autopilot.origin=[-33.45,-70.66,520]"
    fault = "fault.kind=odometry_reset fault.size=2 fault.duration=3"
    flight = flown("field", f"reference.kind=waypoints reference.file={file} duration=16 {site} {fault}")
    assert_completed(flight)
    assert math.dist(flight.track.body.payload_position[-1], (3, 1, 2)) < 0.3


def on_the_ground(changes=""):
    """Sends a destination. The first one comes before the estimator is ready."""
    simulation, told = Simulation(as_briefed(settings_of("delivery", changes)), engages_itself=False), [None]
    simulation.listen([Topic.MISSION], lambda topic, message, now: told.append(message.values[MISSION.destination]))

    def send(place, ellipsoid_altitude):
        simulation.send(Topic.DESTINATION_FIX, PlaceFix(0, *ZURICH.to_geodetic(place)[:2], ellipsoid_altitude))
        for step in range(200):
            simulation.tick()
            if step == 20:
                simulation.request("estimator", "zero_encoder")
        return told[-1], simulation.referee.statuses["reference"].text

    return send


def test_a_navsatfix_is_above_the_ellipsoid():
    send = on_the_ground()
    assert send((5, -4, 0), 488 + GEOID_HEIGHT + 1.5)[0] == pytest.approx((5, -4, 1.5), abs=0.15)
    assert send((-3, 2, 0), math.nan)[0] == pytest.approx((-3, 2, 0), abs=0.15)
    assert send((4, 2, 0), 0.0)[0] == pytest.approx((4, 2, 0), abs=0.15)
    assert "the latitude is nan" in send((math.nan, 0, 0), 0.0)[1]


def test_places_wait_for_a_global_position():
    assert "no global position" in on_the_ground("plant.autopilot.gnss=false")((5, 0, 0), 0.0)[1]
    flight = flown("delivery", f"reference.file={PLAN} plant.autopilot.gnss=false")
    assert "never engaged" in flight.metrics["reason"] and "waiting for a global position" in flight.metrics["reason"]
