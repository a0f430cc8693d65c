# A hexarotor with 0.8 m between opposite rotors, for a 2 kg payload. It fits PX4's generic airframe 6001.
# None of this was measured. Replace each guess with your own measurement, and add your winch's file.
/**:
  ros__parameters:
    format: 1
    vehicle:
      layout: hexa_x
      rotor_offset: [0.4, 0.4]        # m; the arm, twice
      mass: 5.0                       # kg; guess, with battery, computer and winch
      inertia: [0.12, 0.12, 0.22]     # kg m²; guess
      rotor_thrust_max: 25.0          # N; guess, for 15-inch propellers on six cells
      rotor_drag_ratio: 0.022         # m; guess
      thrust_curve: 0.7               # guess
      actuator_lag: 0.06              # s; guess
      anchor: [0.0, 0.0, -0.05]       # m; guess
      leg_height: 0.3                 # m; guess
    payload:
      mass: 2.0                       # kg; chosen so that hover takes 46 % of the thrust
    px4:
      setpoint: rates                 # PX4 keeps the fast loop: the safer choice for a first flight
      thrust_model_factor: 0.7        # must equal PX4's THR_MDL_FAC
