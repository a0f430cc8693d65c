# f1tenth/vesc, branch ros2. Read from the driver's source; never run against it.
# The numbers are for a motor with 7 pole pairs behind a 10:1 gear.
# In the driver's own parameters, set current_min to minus current_max: it ships as 0, which allows one direction only.
# The firmware cuts the current after 1 s without a command, and the load then falls. Set its time-out to 0 in VESC Tool,
# or fit a brake. The motor needs Hall sensors or an encoder to hold a load at rest.
/**:
  ros__parameters:
    format: 1
    topics:
      encoder: /sensors/core                   # at a fixed 50 Hz
      winch_command: /commands/motor/current
    winch:
      encoder_type: vesc_msgs/msg/VescStateStamped
      encoder_angle_field: state.displacement  # six counts per electrical turn
      encoder_rate_field: state.speed          # electrical turns per minute
      encoder_rate_scale: 0.1                  # 6 / 60
      encoder_scale: 0.01496                   # 2π / (6 · pole pairs · gear ratio)
      command_type: float
      command_scale: -1.0                      # amperes; a positive one counts up, so the two scales differ in sign
