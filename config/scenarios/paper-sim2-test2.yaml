# The paper's Simulation 2, Test 2: the vehicle starts above its altitude band.
format: 1
extends: paper-sim2-test1
initial:
  cable_length: 12.2
