# Every setting of format 1.
/**:
  ros__parameters:
    format: 1
    duration: 30.0
    seed: 0
    vehicle.mass: 5.0
    vehicle.inertia: [0.05, 0.05, 0.06]
    vehicle.layout: "x"
    vehicle.rotor_offset: [0.25, 0.25]
    vehicle.rotor_thrust_max: 40.0
    vehicle.rotor_drag_ratio: 0.02
    vehicle.thrust_curve: 0.0
    vehicle.actuator_lag: 0.03
    vehicle.anchor: [0.02, 0.0, -0.05]
    vehicle.leg_height: 0.3
    payload.mass: 2.0
    payload.hook_mass: 0.1
    winch.drum_radius: 0.03
    winch.torque_constant: 0.3
    winch.inertia: 0.00027
    winch.friction: 0.0
    winch.current_max: 8.0
    winch.speed_max: 2.0
    winch.acceleration_max: 3.0
    winch.length_min: 0.15
    winch.length_max: 30.0
    winch.home_length: 0.5
    winch.joint: ""
    winch.encoder_scale: 1.0
    winch.command_scale: 1.0
    winch.command_type: "array"
    px4.setpoint: "torque"
    px4.system_id: 1
    px4.namespace: ""
    px4.thrust_model_factor: 0.0
    px4.square_mixer: false
    px4.rate_bandwidth: 16.0
    px4.fallback_mode: "hold"
    px4.forward_mocap: false
    topics.mocap_vehicle: "mocap/vehicle/pose"
    topics.mocap_payload: "mocap/payload/pose"
    topics.cable_imu: "cable/imu"
    topics.encoder: "winch/joint_states"
    topics.winch_command: "winch/commands"
    estimator.source: "mocap"
    estimator.mocap_up: "z"
    estimator.mocap_unit: "m"
    estimator.mocap_delay: 0.0
    estimator.mocap_noise: 0.001
    estimator.accelerometer_noise: 0.15
    estimator.position_noise: 0.02
    estimator.velocity_noise: 0.03
    estimator.direction_noise: 0.01
    estimator.swing_rate_noise: 0.01
    estimator.encoder_rate_noise: 0.01
    estimator.outlier_distance: 0.1
    reference.kind: "waypoints"
    reference.x: "1.5*sin(0.7*t)"
    reference.y: "1.5*sin(0.7*t)*cos(0.7*t)"
    reference.z: "2.0"
    reference.waypoints: "[{\"position\": [\"8\", \"0\", \"1\"], \"stop\": \"false\"}, {\"position\": [\"16\", \"0\", \"1\"], \"stop\": \"false\", \"ceiling\": \"2.5\"}, {\"position\": [\"22\", \"0\", \"1\"]}]"
    reference.file: ""
    reference.frame: "map"
    reference.speed_max: 1.0
    reference.acceleration_max: 1.0
    cable.length: "generator"
    mission.ground_height: 0.0
    mission.destination: [20.0, 0.0, 0.0]
    mission.winching_altitude: 6.0
    mission.carry_length: 2.5
    mission.stow_length: 0.25
    mission.payload_mass_max: 3.5
    mission.touchdown_speed: 0.15
    mission.touchdown_tolerance: 0.03
    mission.landing_offset: [1.5, 0.0]
    mission.winching_weights: [100.0, 0.1, 0.0]
    mission.transit_weights: [0.1, 100.0, 0.0]
    controller.law: "adaptive"
    controller.length_barrier: 0.25
    controller.direction_barrier: 0.1
    controller.tilt_max: 0.7
    controller.tension_min: 0.25
    controller.adaptive.position_frequency: 2.3
    controller.adaptive.position_damping: 0.8
    controller.adaptive.height_frequency: 3.0
    controller.adaptive.height_damping: 0.9
    controller.adaptive.length_frequency: 3.0
    controller.adaptive.length_damping: 0.9
    controller.adaptive.direction_frequency: 4.2
    controller.adaptive.direction_damping: 0.6
    controller.adaptive.attitude_frequency: 8.5
    controller.adaptive.attitude_damping: 0.7
    controller.adaptive.yaw_frequency: 3.0
    controller.adaptive.vehicle_frequency: 2.0
    controller.adaptive.schedule_length: 2.0
    controller.adaptive.schedule_exponent: 0.22
    controller.adaptive.gust_response: 0.4
    controller.paper.k_p: [4.0, 4.0, 5.0]
    controller.paper.k_d: [4.5, 4.5, 6.0]
    controller.paper.k_pl: 4.0
    controller.paper.k_dl: 4.5
    controller.paper.k_a: 0.5
    controller.paper.k_q: 1.8
    controller.paper.k_omega: 1.9
    controller.paper.k_b: 0.5
    controller.paper.k_R: 1.92
    controller.paper.k_Omega: 0.3
    controller.geometric.k_x: 3.0
    controller.geometric.k_v: 3.5
    controller.geometric.k_L: 4.0
    controller.geometric.k_L_dot: 4.5
    controller.geometric.k_q: 1.8
    controller.geometric.k_q_dot: 1.9
    controller.lqr.payload: [12.0, 8.0, 1.0]
    controller.lqr.direction: [10.0, 4.0, 0.5]
    controller.lqr.length: [10.0, 4.0, 0.5]
    controller.energy.k_p: [5.0, 5.0, 8.0, 10.0]
    controller.energy.k_d: [6.0, 6.0, 9.0, 6.0]
    generator.vehicle_speed_weight: 100.0
    generator.cable_speed_weight: 100.0
    generator.length_weights: [0.0, 1.6, 3.2, 2.4, 0.8]
    generator.input_weight: 0.1
    generator.altitude_weight: 0.0
    generator.altitude_min: 14.0
    generator.altitude_max: 16.0
    generator.altitude_sharpness: 1.0
    generator.length_min: 0.5
    generator.length_max: 25.0
    generator.derivative_max: [30.0, 30.0, 30.0, 30.0, 50.0]
    generator.horizon: 2.0
    generator.steps: 40
    safety.odometry_timeout: 0.12
    safety.position_timeout: 0.5
    safety.controller_timeout: 0.15
    safety.engage_timeout: 5.0
    safety.tracking_error_max: 0.6
    safety.geofence_min: [-1000.0, -1000.0, -1000.0]
    safety.geofence_max: [1000.0, 1000.0, 1000.0]
    initial.state: "waiting"
    initial.payload_position: [0.0, 0.0, 1.0]
    initial.cable_length: 4.0
    initial.heading: 0.0
    initial.landed_offset: [-0.8, 0.0]
    plant.vehicle_mass_scale: 1.0
    plant.payload_mass_scale: 1.25
    plant.thrust_scale: 0.9
    plant.inertia_scale: [1.0, 1.0, 1.0]
    plant.rotor_limits: true
    plant.actuator_lag: 0.05
    plant.command_delay: 0.02
    plant.battery_sag: 0.02
    plant.winch_friction: 2.0
    plant.winch_viscous_friction: 0.3
    plant.winch_inertia_scale: 1.15
    plant.winch_lag: 0.0
    plant.winch_timeout: 0.0
    plant.cable_stiffness: 20000.0
    plant.anchor_error: [0.0, 0.005, 0.0]
    plant.ground: false
    plant.wind_force: [2.0, 0.0, 0.0]
    plant.gust_force: 0.3
    plant.vehicle_wind_force: [2.0, 0.0, 0.0]
    plant.vehicle_gust_force: 0.5
    plant.gust_time: 2.0
    plant.payload_drag: 0.1
    plant.vehicle_drag: 0.3
    plant.payload_shake: 0.0
    plant.impulse_force: [0.0, 0.0, 0.0]
    plant.impulse_time: 8.0
    plant.impulse_duration: 0.25
    plant.system_id: 0
    plant.clock_offset: 0.0
    plant.command_loss: 0.0
    plant.offboard_timeout: 1.0
    plant.speed: 1.0
    plant.mocap.rate: 100.0
    plant.mocap.latency: 0.015
    plant.mocap.jitter: 0.0
    plant.mocap.dropout: 0.01
    plant.mocap.noise: 0.001
    plant.mocap.angle_noise: 0.003
    plant.odometry.rate: 100.0
    plant.odometry.latency: 0.0
    plant.odometry.jitter: 0.0
    plant.odometry.dropout: 0.0
    plant.odometry.position_noise: 0.005
    plant.odometry.position_drift: 0.02
    plant.odometry.velocity_noise: 0.02
    plant.odometry.attitude_noise: 0.001
    plant.odometry.attitude_bias: 0.003
    plant.odometry.gyro_noise: 0.005
    plant.odometry.accelerometer_noise: 0.1
    plant.odometry.accelerometer_bias: 0.05
    plant.encoder.rate: 100.0
    plant.encoder.latency: 0.0
    plant.encoder.jitter: 0.0
    plant.encoder.dropout: 0.0
    plant.encoder.steps: 4096
    plant.cable_imu.rate: 100.0
    plant.cable_imu.latency: 0.005
    plant.cable_imu.jitter: 0.0
    plant.cable_imu.dropout: 0.0
    plant.cable_imu.noise: 0.0087
    plant.cable_imu.bias: 0.0044
    plant.cable_imu.gyro_noise: 0.005
    plant.state_noise.linear: 0.0
    plant.state_noise.body_rate: 0.0
    plant.state_noise.direction: 0.0
    fault.kind: "none"
    fault.time: 0.0
    fault.duration: 0.0
    fault.size: 1.0
