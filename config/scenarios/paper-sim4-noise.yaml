# The paper's Simulation 4, case (i): measurement noise.
format: 1
extends: paper-sim3
plant:
  state_noise: {linear: 0.02, body_rate: 0.01, direction: 0.01}
  # The same noise on the sensors, for a flight through the estimator.
  mocap.noise: 0.02
  odometry.gyro_noise: 0.01
estimator:
  mocap_noise: 0.02
