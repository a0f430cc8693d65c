# A pilot flies the payload by the sticks, on the `field` plant in calm air: out at 3 m/s, round a corner, down by the
# winch, up and on again, and down for good.
format: 1
extends: field
duration: 50
reference:
  kind: sticks
  speed_max: 3.0
gripper:
  pin: 1
initial:
  payload_position: [0.0, 0.0, 1.5]
  cable_length: 2.0
plant:
  ground: true
  wind_force: [0.0, 0.0, 0.0]
  gust_force: 0.0
  vehicle_wind_force: [0.0, 0.0, 0.0]
  vehicle_gust_force: 0.0
  sticks:
    # t, forward, left, up, turn, reel, release
    - [1, 1, 0, 0]
    - [4, 0, 0, 0]
    - [8, 0.5, 0, 0, 1]
    - [11, 0, 0, 0]
    - [13, 0, 0, 0, 0, -1]
    - [18, 0, 0, 0]
    - [20, 0, 0, 0, 0, 1]
    - [28, 0, 1, 0]
    - [30, 0, 0, 0]
    - [33, 0, 0, 0, 0, -1]
    - [39, 0, 0, 0]
    - [41, 0, 0, 0, 0, 0, 1]
    - [44, 0, 0, 0, 0, 1, 1]
    - [49, 0, 0, 0, 0, 0, 1]
