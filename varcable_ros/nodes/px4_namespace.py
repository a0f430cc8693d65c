"""Where PX4's topics are, if the settings do not say."""

from rclpy.node import Node

from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed


def is_left_open(node: Node, settings: Settings) -> bool:
    return not settings.px4.namespace and node.get_namespace() != "/"


def with_px4_found(node: Node, settings: Settings) -> Settings | None:
    """None until one is. A stock PX4 has no namespace, and is taken for ours only if it is the only PX4 there is."""
    namespaces = {
        name.removesuffix(f"/{Topic.ODOMETRY}")
        for name, _ in node.get_topic_names_and_types()
        if name.endswith(f"/{Topic.ODOMETRY}") and node.count_publishers(name)
    }
    if node.get_namespace() in namespaces:
        return settings

    return changed(settings, {"px4.namespace": "/"}) if namespaces == {""} else None
