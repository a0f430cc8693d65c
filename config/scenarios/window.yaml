# One goal behind a wall, on the `field` plant. The opening is 1.6 m high, and the cable starts 2.5 m long.
format: 1
extends: field
duration: 16
reference:
  kind: waypoints
  waypoints:
    - {position: [8, 0, 1]}
cable:
  length: generator
initial:
  payload_position: [0, 0, 1]
  cable_length: 2.5
safety:
  geofence_min: [-3, -4, 0]
  geofence_max: [11, 4, 6]
  obstacles:
    - {min: [4, -4, 0], max: [4.3, 4, 1.4]}  # under the opening
    - {min: [4, -4, 3.0], max: [4.3, 4, 6]}  # above it
    - {min: [4, -4, 1.4], max: [4.3, -1.2, 3.0]}
    - {min: [4, 1.2, 1.4], max: [4.3, 4, 3.0]}
