# The paper's vehicle: 5 kg with a 2 kg payload. It has never been built, so much of this is guessed.
# Each value says where it comes from: the paper, or a guess to replace with your own measurement.
/**:
  ros__parameters:
    format: 1
    vehicle:
      mass: 5.0                    # kg; paper
      inertia: [0.05, 0.05, 0.06]  # kg m²; paper
      rotor_offset: [0.25, 0.25]   # m; guess, a square X with 0.7 m between opposite rotors
      rotor_thrust_max: 40.0       # N; guess, which hovers at 43 %
      rotor_drag_ratio: 0.02       # m; guess
      thrust_curve: 0.7            # guess, for propellers on open-loop speed controllers
      actuator_lag: 0.06           # s; guess, rotors and link together
      anchor: [0.0, 0.0, -0.05]    # m; guess
      leg_height: 0.3              # m; guess
    payload:
      mass: 2.0                    # kg; paper
      hook_mass: 0.1               # kg; guess
    winch:
      drum_radius: 0.03            # m; guess
      torque_constant: 0.3         # N m/A; guess, for a direct-drive gimbal motor
      inertia: 0.00027             # kg m²; guess
      friction: 1.0                # N; guess
      current_max: 8.0             # A; guess, four times the payload's weight
      speed_max: 2.0               # m/s; guess
      acceleration_max: 3.0        # m/s²; guess
      length_min: 0.15             # m; guess
      length_max: 26.0             # m; the paper's 25 m, and a metre that stays on the drum
    generator:
      length_min: 0.5              # m; paper
      length_max: 25.0             # m; paper
    px4:
      setpoint: torque
      system_id: 1                 # PX4's default
      thrust_model_factor: 0.7     # must equal PX4's THR_MDL_FAC
    estimator:
      source: mocap
