# The odrive_can node of odriverobotics/ros_odrive. Read from the driver's source; never run against it.
# The numbers are for a motor of 0.03 N m/A behind a 10:1 gear.
# The node publishes once it has heard the heartbeat, encoder, iq and torques messages, so set all four to 10 ms.
# Put the axis into closed-loop control with the node's request_axis_state service; we do not.
# As shipped, an ODrive takes torque away near 2 turns a second, and drops the load beyond 2.4 (docs/drivers.md).
# In axis0.controller.config, set enable_torque_mode_vel_limit to False, and vel_limit to at least
# 2 × speed_max × gear ratio / (2π × drum_radius), which is 107 turns a second here.
/**:
  ros__parameters:
    format: 1
    topics:
      encoder: /odrive_axis0/controller_status
      winch_command: /odrive_axis0/control_message
    winch:
      encoder_type: odrive_can/msg/ControllerStatus
      encoder_angle_field: pos_estimate               # turns of the motor
      encoder_rate_field: vel_estimate
      encoder_scale: 0.62832                          # 2π / gear ratio
      command_type: odrive_can/msg/ControlMessage
      command_field: input_torque
      command_constants: control_mode=1 input_mode=1  # torque control, passed straight through
      drum_radius: 0.03
      speed_max: 1.0                                  # m/s; half of what the ODrive's vel_limit allows
      torque_constant: 0.3                            # N m/A at the drum: the motor's, times the gear ratio
      command_scale: -0.03                            # the MOTOR's N m/A; a positive torque counts up, hence the sign
