# The paper's Simulation 4, case (iii): every actuator lags, and random wind shakes the payload.
format: 1
extends: paper-sim3
plant:
  actuator_lag: 0.05
  winch_lag: 0.05
  payload_shake: 0.6
