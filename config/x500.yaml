# An X500-class quadrotor, 0.5 m between opposite rotors, with a small winch and a 0.5 kg payload.
# None of this was measured. Replace each guess with your own measurement.
/**:
  ros__parameters:
    format: 1
    vehicle:
      mass: 2.2                       # kg; guess, with battery, computer and winch
      inertia: [0.022, 0.022, 0.04]   # kg m²; guess
      rotor_offset: [0.177, 0.177]    # m; from the frame's size
      rotor_thrust_max: 12.0          # N; guess, for 10-inch propellers on four cells
      rotor_drag_ratio: 0.016         # m; guess
      thrust_curve: 0.7               # guess
      actuator_lag: 0.05              # s; guess
      anchor: [0.0, 0.0, -0.04]       # m; guess
      leg_height: 0.25                # m; guess
    payload:
      mass: 0.5                       # kg; chosen so that hover takes 55 % of the thrust
      hook_mass: 0.05                 # kg; guess
    winch:
      drum_radius: 0.015              # m; guess
      torque_constant: 0.08           # N m/A; guess
      inertia: 0.00003                # kg m²; guess
      friction: 0.3                   # N; guess
      current_max: 3.0                # A; guess, three times the payload's weight
      speed_max: 1.5                  # m/s; guess
      acceleration_max: 3.0           # m/s²; guess
      length_min: 0.1                 # m; guess
      length_max: 8.5                 # m; guess
    generator:
      length_min: 0.5                 # m; keeps the payload clear of the legs
      length_max: 8.0                 # m; inside the drum's range
    mission:
      payload_mass_max: 0.8           # kg; leaves a third of the thrust for control
      stow_length: 0.18               # m; shorter than the legs
    px4:
      setpoint: rates                 # PX4 keeps the fast loop: the safer choice for a first flight
      system_id: 1                    # PX4's default
      rate_bandwidth: 16.0            # rad/s; guess
      thrust_model_factor: 0.7        # must equal PX4's THR_MDL_FAC
    estimator:
      source: mocap
