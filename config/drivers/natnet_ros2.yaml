# L2S-lab/natnet_ros2, with its pub_rigid_body set. Read from the driver's source; never run against it.
# A hidden body keeps arriving at its last pose with fresh stamps, which the estimator reports as frozen.
/**:
  ros__parameters:
    format: 1
    topics:
      mocap_vehicle: /vehicle/pose  # the first part is the rigid body's name in Motive
      mocap_payload: /payload/pose
    estimator:
      mocap_up: z                   # must equal the up axis in Motive's streaming pane
