import os
from xml.etree import ElementTree

import pytest

from helpers import needs_ros


@needs_ros
@pytest.mark.parametrize(("discovery", "transports"), [("LOCALHOST", 0), ("SUBNET", 1)])
def test_the_profile_adds_a_transport_only_where_ros_does_not(monkeypatch, discovery, transports):
    """No node is started here."""
    from varcable_ros.nodes.transport import avoid_shared_memory

    environment = {"ROS_AUTOMATIC_DISCOVERY_RANGE": discovery}
    monkeypatch.setattr(os, "environ", environment)
    avoid_shared_memory()
    (profile,) = (value for name, value in environment.items() if name.endswith("PROFILES_FILE"))
    tree = ElementTree.parse(profile)
    assert len(tree.findall(".//{*}transport_descriptor")) == transports
    assert tree.find(".//{*}defaultUnicastLocatorList//{*}udpv4") is not None
