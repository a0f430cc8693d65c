# Any driver that publishes nav_msgs/Odometry for each body, both in one fixed frame. Never run against one.
/**:
  ros__parameters:
    format: 1
    mocap:
      message: odometry
    topics:
      mocap_vehicle: /vehicle/odom
      mocap_payload: /payload/odom
