# The drivers of MOCAP4ROS2. Read from the source of mocap4r2_msgs; never run against a driver.
/**:
  ros__parameters:
    format: 1
    mocap:
      message: rigid_bodies
      vehicle_body: "1"  # as rigid_body_name shows it on the topic, which may be a number
      payload_body: "2"
    topics:
      mocap_vehicle: /rigid_bodies
      mocap_payload: /rigid_bodies
