# alvinsunyixiao/vrpn_mocap. Read from the driver's source; never run against it.
# It stamps a pose on arrival unless its use_vrpn_timestamps is set.
/**:
  ros__parameters:
    format: 1
    topics:
      mocap_vehicle: /vrpn_mocap/vehicle/pose  # the middle part is the tracker's name
      mocap_payload: /vrpn_mocap/payload/pose
    estimator:
      mocap_up: z                              # y if Motive streams with its default up axis
