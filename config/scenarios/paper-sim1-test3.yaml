# The paper's Simulation 1, Test 3: vehicle speed is dear, so the winch pays out to the end of the drum.
format: 1
extends: paper-sim1-test1
generator:
  vehicle_speed_weight: 100
  cable_speed_weight: 0.1
