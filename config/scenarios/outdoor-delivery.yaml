# A delivery in the open, without mocap: the `rough` plant in 5 m/s of turbulent wind, RTK-grade GNSS,
# a carry of 100 m at 5 m/s, and lowering from 15 m. `--set estimator.source=vehicle` takes the cable's IMU away.
format: 1
extends: rough
duration: 300
estimator:
  source: onboard
reference:
  kind: delivery
  speed_max: 5.0
cable:
  length: generator
mission:
  destination: [80.0, 60.0, 0.0]
  winching_altitude: 15.0
  ground_range: 3.0
  lowering_speed: 1.5
  touchdown_tolerance: 0.1
initial:
  state: landed
  payload_position: [0.0, 0.0, 0.0]
  cable_length: 1.3
plant:
  ground: true
  odometry: {gnss: rtk}
