# The ros2_control plugin of odriverobotics/ros_odrive, with a forward command controller on effort.
# Read from the driver's source; never run against it.
# The numbers are for a motor of 0.03 N m/A behind a 10:1 gear. The plugin's angle and effort are the motor's.
# As shipped, an ODrive takes torque away near 2 turns a second, and drops the load beyond 2.4 (docs/drivers.md).
# In axis0.controller.config, set enable_torque_mode_vel_limit to False, and vel_limit to at least
# 2 × speed_max × gear ratio / (2π × drum_radius), which is 107 turns a second here.
/**:
  ros__parameters:
    format: 1
    topics:
      encoder: /joint_states
      winch_command: /winch_controller/commands
    winch:
      joint: drum
      encoder_scale: 0.1    # 1 / gear ratio
      command_type: array
      drum_radius: 0.03
      speed_max: 1.0        # m/s; half of what the ODrive's vel_limit allows
      torque_constant: 0.3  # N m/A at the drum: the motor's, times the gear ratio
      command_scale: -0.03  # the MOTOR's N m/A; a positive torque counts up, hence the sign
