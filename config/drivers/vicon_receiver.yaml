# OPT4SMART/ros2-vicon-receiver, branch humble. Read from the driver's source; never run against it.
# Its master branch publishes PoseStamped in metres: for that, keep only the topics.
/**:
  ros__parameters:
    format: 1
    mocap:
      message: vicon_position
    topics:
      mocap_vehicle: /vicon/vehicle/vehicle  # the driver's namespace, the subject, the segment
      mocap_payload: /vicon/payload/payload
    estimator:
      mocap_unit: mm
