# A level payload path on the `field` plant, under a ceiling that the starting cable would hit.
format: 1
extends: field
duration: 30
reference:
  kind: waypoints
  speed_max: 1.0
  waypoints:
    - {position: [8, 0, 1], stop: false}
    - {position: [16, 0, 1], stop: false, ceiling: 2.5}
    - {position: [22, 0, 1]}
cable:
  length: generator
initial:
  payload_position: [0, 0, 1]
  cable_length: 4.0
