# `field` with everything that the model lacks: a box on a heavy cable, a geared winch with layers, a vehicle out of
# balance, shaken and late sensors, and turbulent wind.
format: 1
extends: field
cable:
  length: 3.0 + 1.0*sin(0.25*t)
initial:
  cable_length: 3.0
plant:
  payload_size: [0.3, 0.24, 0.2]
  sling_height: 0.05
  cable_density: 0.01
  cable_diameter: 0.003
  drum_taper: 0.0125
  drum_layer_length: 1.7
  winch_friction: 0.5
  gear_loss: 0.06
  backlash: 0.02
  centre_error: [0.016, -0.012, 0.0]
  rotor_scale: [1.0, 0.85, 1.0, 1.0]
  rotor_drag: 0.2
  downwash: 6.0
  wind_speed: 5.0
  mocap: {rate: 120, latency: 0.005, burst: 0.025, stamped_on_arrival: true, marker: [0.02, 0.0, -0.03]}
  odometry: {rate: 50, vibration: 4.0}
  # The air takes the place of these.
  wind_force: [0.0, 0.0, 0.0]
  gust_force: 0.0
  vehicle_wind_force: [0.0, 0.0, 0.0]
  vehicle_gust_force: 0.0
  payload_drag: 0.0
  vehicle_drag: 0.0
