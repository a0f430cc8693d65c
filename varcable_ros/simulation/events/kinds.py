"""The events by their `fault.kind`."""

from varcable_ros.simulation.events import grips, lift, loads, surfaces
from varcable_ros.simulation.events.event import PlantEvent

EVENTS: dict[str, type[PlantEvent]] = {
    "payload_brushes": grips.Branch,
    "payload_snags": grips.Snag,
    "payload_pulled": grips.Pull,
    "payload_lifted": grips.Lift,
    "payload_taken": grips.Take,
    "wall": surfaces.Wall,
    "table": surfaces.Table,
    "slope": surfaces.Slope,
    "deck": surfaces.MovingDeck,
    "load_floats": surfaces.Flood,
    "load_leaks": loads.Leak,
    "load_sheds": loads.Shed,
    "load_sloshes": loads.Slosh,
    "downdraught": lift.Downdraught,
    "rotor_weakens": lift.WeakRotor,
}
