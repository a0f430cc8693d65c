# ros2_control with a forward command controller on the drum's velocity interface: a Dynamixel, a stepper, a worm gear.
# Written from the messages' definitions; never run against a controller.
# It keeps its last speed if this computer dies, so turn on the drive's own time-out, or prefer a position.
/**:
  ros__parameters:
    format: 1
    topics:
      encoder: /joint_states
      winch_command: /winch_controller/commands
    winch:
      drive: speed
      joint: drum         # the topic may carry other joints
      encoder_scale: 1.0  # rad of the drum per rad of the joint; negative if paying out counts down
      command_type: array
      command_scale: 1.0  # the command is in the joint's own unit
      lag: 0.05           # s; `varcable identify` finds it
      speed_max: 0.5      # m/s; yours, with the payload on
