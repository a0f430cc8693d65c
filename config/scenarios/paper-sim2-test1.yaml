# The paper's Simulation 2, Test 1: the vehicle starts below its altitude band.
# The paper flies it with generator.altitude_weight (k_9) at 100, 10, 0.1 and 0.
format: 1
extends: paper-sim1-test2
reference:
  x: exp(0.1*t)
  y: cos(0.5*t) + sin(0.3*t + pi/2)
  z: 2*sin(0.5*t + pi/4) + 3*cos(t + pi/2) + 5
initial:
  payload_position: [0.9, 2.1, 6.5]
  cable_length: 6.2
generator:
  altitude_weight: 100
  altitude_min: 14
  altitude_max: 16
  length_max: 55
  derivative_max: [60, 60, 60, 60, 500]
