# ros2_control: a joint state broadcaster, and a forward command controller on the drum's effort interface.
# Written from the messages' definitions; never run against a controller. It keeps its last command, as the guard needs.
/**:
  ros__parameters:
    format: 1
    topics:
      encoder: /joint_states
      winch_command: /winch_controller/commands
    winch:
      joint: drum           # the topic may carry other joints
      encoder_scale: 1.0    # rad of the drum per rad of the joint; negative if paying out counts down
      command_type: array
      torque_constant: 0.3  # N m/A at the drum; yours
      command_scale: -0.3   # the torque constant, or 1 for amperes; negative as a positive effort counts up
