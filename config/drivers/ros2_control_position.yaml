# ros2_control with a forward command controller on the drum's position interface.
# Written from the messages' definitions; never run against a controller.
# The drive must count whole turns, as a Dynamixel does in its extended position mode.
/**:
  ros__parameters:
    format: 1
    topics:
      encoder: /joint_states
      winch_command: /winch_controller/commands
    winch:
      drive: position
      joint: drum         # the topic may carry other joints
      encoder_scale: 1.0  # rad of the drum per rad of the joint; negative if paying out counts down
      command_type: array
      command_scale: 1.0  # the command is in the joint's own unit
      lag: 0.05           # s; `varcable identify` finds it
      speed_max: 0.5      # m/s; yours, with the payload on
