# The paper's Simulation 3: a figure of eight with a prescribed cable length.
# Copy this file to make your own, or start one with `extends: paper-sim3`.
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
controller:
  law: paper
# The paper's actuators are ideal.
vehicle:
  actuator_lag: 0
winch:
  speed_max: 100
  acceleration_max: 100
# `varcable sim` feeds back the true state, as the paper does. `varcable sitl` goes through the estimator.
sim:
  estimator.source: truth
