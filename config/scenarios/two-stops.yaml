# A list of tasks on the `field` plant: deliver, fetch another parcel, deliver that, and land at home.
format: 1
extends: delivery
duration: 300
reference:
  kind: tasks
mission:
  tasks:
    - deliver: [8.0, 0.0, 0.0]
    - fetch: [8.0, 6.0, 0.0]
    - deliver: [0.0, 6.0, 0.0]
