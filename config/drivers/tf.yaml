# Any driver that publishes the bodies on tf. The frame is that of motion_capture_tracking.
# Read from the driver's source; never run against it.
/**:
  ros__parameters:
    format: 1
    mocap:
      message: tf
      frame: world           # the parent of both bodies; a chain of frames is not followed
      vehicle_body: vehicle  # the child frames
      payload_body: payload
    topics:
      mocap_vehicle: /tf
      mocap_payload: /tf
