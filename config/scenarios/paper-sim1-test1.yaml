# The paper's Simulation 1, Test 1: on a descending helix, cable speed is dear, so the vehicle does the work.
format: 1
extends: paper-sim3
duration: 30
reference:
  x: 2*sin(0.5*t)
  y: 2*cos(0.5*t)
  z: 30*exp(-0.005*t^2)
cable:
  length: generator
initial:
  payload_position: [0.5, 1.5, 32.5]
  cable_length: 1.8
generator:
  every_step: true
  vehicle_speed_weight: 0.1
  cable_speed_weight: 100
  length_weights: [0, 1.6, 3.2, 2.4, 0.8]
  input_weight: 0.1
  length_min: 0.5
  length_max: 25
  derivative_max: [30, 30, 30, 30, 50]
