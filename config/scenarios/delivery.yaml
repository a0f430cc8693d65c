# From ground to ground on the `field` plant: pick up, carry 22 m, put down, land.
format: 1
extends: field
duration: 180
reference:
  kind: delivery
cable:
  length: generator
mission:
  destination: [20.0, 9.0, 0.0]
initial:
  state: landed
  payload_position: [0.0, 0.0, 0.0]
  cable_length: 1.3
plant:
  ground: true
