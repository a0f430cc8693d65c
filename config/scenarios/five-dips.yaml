# A sampler is dipped five times from a bank. It sinks, and takes in 0.4 kg of water.
format: 1
extends: delivery
duration: 400
reference:
  kind: tasks
mission:
  tasks:
    - {dip: [6.0, 0.0, -1.0], wait: 3}
    - {dip: [9.0, 0.0, -1.0], wait: 3}
    - {dip: [9.0, 3.0, -1.5], wait: 3}
    - {dip: [6.0, 3.0, -1.0], wait: 3}
    - {dip: [6.0, 6.0, -2.0], wait: 3}
plant:
  water: true
  water_level: -0.5
  shore: 4.0
  payload_density: 2000
  water_intake: 0.4
