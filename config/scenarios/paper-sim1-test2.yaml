# The paper's Simulation 1, Test 2: vehicle and winch share the descent.
format: 1
extends: paper-sim1-test1
generator:
  vehicle_speed_weight: 100
  cable_speed_weight: 100
