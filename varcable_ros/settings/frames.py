"""The frames that the display publishes on tf."""

from varcable_ros.settings.fields import Section, choice


class Frames(Section):
    """A name without a leading slash gets the nodes' namespace in front. An empty one is not published."""

    vehicle: str = choice("base_link", "tf frame of the vehicle's centre of mass; `/name` takes no namespace")
    anchor: str = choice("anchor", "tf frame of the point where the cable leaves the vehicle; empty for none")
    payload: str = choice("payload", "tf frame of the payload, with the world's axes")

    def in_namespace(self, namespace: str) -> "Frames":
        """With the full names. tf has no namespaces of its own, so two vehicles' frames differ by a prefix."""
        prefix = namespace.strip("/") + "/"
        names = {key: (name if name.startswith("/") else prefix + name).lstrip("/") for key, name in self if name}
        return self.model_copy(update=names)
