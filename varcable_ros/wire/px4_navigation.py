"""The topics that tie a flight to the Earth and to its battery."""

from varcable_ros.messages import px4
from varcable_ros.messages.places import PlaceFix
from varcable_ros.messages.topics import Topic
from varcable_ros.wire.codecs import Codec, header, px4_codec, stamp_of

_PLACE_FIX: Codec = Codec(
    "sensor_msgs/msg/NavSatFix",
    lambda fix, make: make(
        _PLACE_FIX.ros_type,
        header=header(make, fix.stamp),
        latitude=float(fix.latitude),
        longitude=float(fix.longitude),
        altitude=float(fix.ellipsoid_altitude),
    ),
    lambda message: PlaceFix(stamp_of(message), message.latitude, message.longitude, message.altitude),
)

NAVIGATION_CODECS = {
    Topic.BATTERY: px4_codec("BatteryStatus", px4.BatteryStatus),
    Topic.LOCAL_POSITION: px4_codec("VehicleLocalPosition", px4.VehicleLocalPosition),
    Topic.GLOBAL_POSITION: px4_codec("VehicleGlobalPosition", px4.VehicleGlobalPosition),
    Topic.PICK_UP_FIX: _PLACE_FIX,
    Topic.DESTINATION_FIX: _PLACE_FIX,
}
