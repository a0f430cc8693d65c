# The path of the paper's Simulation 3 on a vehicle that is not the model, through the estimator.
format: 1
duration: 20
reference:
  x: 1.5*sin(0.7*t)
  y: 1.5*sin(0.7*t)*cos(0.7*t)
  z: 2.0
cable:
  length: 1.85 + 0.3*sin(0.25*t)
initial:
  payload_position: [0.8, 0.5, 1.2]
  cable_length: 1.85

# What the flight code is told.
vehicle:
  anchor: [0.02, 0.0, -0.05]
winch:
  inertia: 0.00027  # 0.3 kg at the cable
  current_max: 8
  speed_max: 2.0
  acceleration_max: 3.0
  length_min: 0.15
  length_max: 30

# What it is not told.
plant:
  thrust_scale: 0.9
  payload_mass_scale: 1.25
  winch_friction: 2.0
  winch_viscous_friction: 0.3
  winch_inertia_scale: 1.15
  actuator_lag: 0.05
  command_delay: 0.02
  rotor_limits: true
  battery_sag: 0.02
  cable_stiffness: 20000
  anchor_error: [0.0, 0.005, 0.0]
  wind_force: [2.0, 0.0, 0.0]
  gust_force: 0.3
  vehicle_wind_force: [2.0, 0.0, 0.0]
  vehicle_gust_force: 0.5
  payload_drag: 0.1
  vehicle_drag: 0.3
  mocap: {rate: 100, noise: 0.001, angle_noise: 0.003, latency: 0.015, dropout: 0.01}
  odometry:
    position_noise: 0.005
    position_drift: 0.02
    velocity_noise: 0.02
    attitude_noise: 0.001
    attitude_bias: 0.003
    gyro_noise: 0.005
    gyro_lag: 0.014
    accelerometer_noise: 0.1
    accelerometer_bias: 0.05
  encoder: {steps: 4096}
  cable_imu:
    {noise: 0.0087, bias: 0.0044, gyro_noise: 0.005, latency: 0.005, accelerometer_noise: 0.1, accelerometer_bias: 0.1}
  # These are there once they are `fitted`.
  cable_joint: {noise: 0.001, steps: 4096, bias: 0.015, play: 0.005, heading_error: 0.05, latency: 0.005}
  payload_camera:
    {rate: 15, latency: 0.06, delay: 0.03, dropout: 0.05, noise: 0.003, range_noise: 0.03, bias: 0.015, heading_error: 0.05}
  payload_gnss: {rate: 5, latency: 0.1, delay: 0.03, noise: 0.01}
