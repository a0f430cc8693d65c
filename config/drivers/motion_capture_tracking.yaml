# IMRCLab/motion_capture_tracking, by its array of poses. Read from the driver's source; never run against it.
# A body of one marker has no orientation. That will do for a payload whose estimator.payload_marker is zero.
/**:
  ros__parameters:
    format: 1
    mocap:
      message: named_poses
      vehicle_body: vehicle  # as named in the driver's rigid_bodies, or in the mocap software
      payload_body: payload
    topics:
      mocap_vehicle: /poses
      mocap_payload: /poses
