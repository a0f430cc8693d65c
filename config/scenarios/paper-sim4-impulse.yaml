# The paper's Simulation 4, case (iv): a half-sine push on the payload.
format: 1
extends: paper-sim3
plant:
  impulse_force: [5, 1, -2]
  impulse_time: 8
  impulse_duration: 0.25
