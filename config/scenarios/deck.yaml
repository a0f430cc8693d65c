# Onto a boat's deck that moves at 0.5 m/s and heaves by 0.2 m, and then home.
format: 1
extends: delivery
reference:
  kind: tasks
mission:
  tasks:
    - deliver: deck
plant:
  deck_radius: 1.0
  deck_position: [6.0, -12.0, 0.4]
  deck_velocity: [0.0, 0.5]
  deck_heave: 0.2
