"""The frames that the display publishes on tf."""

from varcable_ros.settings.fields import Section, choice


class Frames(Section):
    """A name without a leading slash gets the nodes' namespace in front. An empty one is not published."""

    vehicle: str = choice("base_link", "tf frame of the vehicle's centre of mass; `/name` takes no namespace")
    anchor: str = choice("anchor", "tf frame of the point where the cable leaves the vehicle; empty for none")
    payload: str = choice("payload", "tf frame of the payload, with the world's axes")
