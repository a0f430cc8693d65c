# Runs of `varcable campaign field --mixed --faults` that are hard to survive: their changes to `field`.

an encoder drifts, and the load sheds: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "rates", duration: 22.0, initial.state: "hovering",
  seed: 1757612516, plant.thrust_scale: 1.143, plant.payload_mass_scale: 1.272, plant.vehicle_mass_scale: 1.077,
  plant.winch_friction: 0.796, plant.actuator_lag: 0.023, plant.command_delay: 0.011,
  plant.wind_force: [-0.12, -0.19, 0.0], plant.vehicle_wind_force: [-0.12, -0.19, 0.0], initial.heading: -0.01,
  reference.x: "0.42 + 1.33*sin(0.49*t)", reference.y: "1.02 + 0.60*sin(1.10*t)",
  reference.z: "0.49 + 0.46*sin(0.36*t)", initial.cable_length: 9.36, cable.length: "9.36 + 0.30*sin(0.25*t)",
  plant.offboard_timeout: 0.3, fault.kind: "encoder_drifts", fault.size: -0.262, fault.time: 0.07,
  second_fault.kind: "load_sheds", second_fault.size: 0.67, second_fault.direction: [0.518, -0.711, -0.475],
  second_fault.time: 1.4,
}

an encoder drifts: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "rates", duration: 22.0, initial.state: "hovering",
  plant.sticks: "[[0.5, -1.0, 0.0, -0.0, -1.0, -0.0, 0.0], [2.97, 0.11, -0.03, -0.56, 0.0, -0.0, 0.0], [3.73, 0.7, 0.22, -0.0, -0.0, -0.0, 0.0], [4.65, -0.88, 0.0, -0.0, -0.5, -0.35, 0.0], [7.28, 0.52, -1.0, 1.0, -0.0, 0.0, 0.0], [8.99, 1.0, 0.52, -0.0, -0.25, -0.0, 0.0], [11.97, -1.0, 0.9, -0.0, 0.0, -0.0, 0.0], [12.72, 1.0, 0.27, 0.78, -0.66, 0.0, 0.0], [15.65, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]]",
  plant.autopilot.lets_go_after: 1.0, reference.kind: "sticks", reference.speed_max: 1.7, px4.entry: "mode",
  gripper.pin: 1, initial.payload_position: [0.0, 0.0, 10.0], initial.cable_length: 4.19, plant.ground: false,
  reference.x: "", reference.y: "", reference.z: "", seed: 1466466036, plant.thrust_scale: 1.094,
  plant.payload_mass_scale: 1.112, plant.vehicle_mass_scale: 0.934, plant.winch_friction: 0.257,
  plant.actuator_lag: 0.039, plant.command_delay: 0.013, plant.wind_force: [-0.15, -1.16, 0.0],
  plant.vehicle_wind_force: [-0.15, -1.16, 0.0], initial.heading: -2.45, plant.cable_stiffness: 872,
  plant.offboard_timeout: 0.3, fault.kind: "encoder_drifts", fault.size: 0.17, fault.time: 4.41,
}

a tug on a stretchy plain cable, with no sensor: {
  winch.drive: "none", estimator.source: "vehicle", px4.setpoint: "rates", duration: 22.0, initial.state: "hovering",
  seed: 100888320, plant.thrust_scale: 0.975, plant.payload_mass_scale: 1.23, plant.vehicle_mass_scale: 1.019,
  plant.winch_friction: 0.041, plant.actuator_lag: 0.027, plant.command_delay: 0.015, plant.drive_lag: 0.055,
  plant.winch_gain: 0.974, plant.wind_force: [-0.67, -0.01, 0.0], plant.vehicle_wind_force: [-0.67, -0.01, 0.0],
  initial.heading: -1.34, reference.x: "1.07 + 0.47*sin(0.50*t)", reference.y: "-0.15 + 0.62*sin(0.80*t)",
  reference.z: "1.48 + 0.46*sin(0.33*t)", initial.cable_length: 1.12, cable.length: "1.12 + 0.30*sin(0.25*t)",
  plant.cable_stiffness: 651, plant.offboard_timeout: 0.3, fault.kind: "payload_pulled", fault.size: 14.6,
  fault.duration: 0.336, fault.direction: [0.558, 0.792, -0.247], fault.time: 0.51,
}

a hand lifts the payload while the sign of the encoder is on trial: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: true,
  duration: 22.0, initial.state: "hovering", seed: 1632255718, plant.thrust_scale: 0.911,
  plant.payload_mass_scale: 1.03, plant.vehicle_mass_scale: 0.951, plant.winch_friction: 1.059,
  plant.actuator_lag: 0.03, plant.command_delay: 0.017, plant.wind_force: [-0.59, 0.25, 0.0],
  plant.vehicle_wind_force: [-0.59, 0.25, 0.0], initial.heading: 1.15, reference.x: "1.24 + 0.95*sin(0.41*t)",
  reference.y: "1.15 + 0.04*sin(0.92*t)", reference.z: "1.22 + 0.35*sin(0.39*t)", initial.cable_length: 1.88,
  cable.length: "1.88 + 0.30*sin(0.25*t)", plant.offboard_timeout: 0.3, fault.kind: "payload_lifted",
  fault.size: 0.451, fault.duration: 2.185, fault.direction: [-0.391, -0.893, 0.223], fault.time: 0.56,
}

a load sheds under a camera: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false,
  duration: 22.0, initial.state: "hovering", reference.kind: "waypoints", reference.waypoints: "[[-8.0, 16.2, 3.9]]",
  reference.speed_max: 1.5, cable.length: "4.92", initial.cable_length: 4.92, reference.x: "", reference.y: "",
  reference.z: "", seed: 725448492, plant.thrust_scale: 0.94, plant.payload_mass_scale: 1.05,
  plant.vehicle_mass_scale: 1.023, plant.winch_friction: 0.476, plant.actuator_lag: 0.025, plant.command_delay: 0.018,
  plant.wind_force: [0.85, 0.02, 0.0], plant.vehicle_wind_force: [0.85, 0.02, 0.0], initial.heading: -0.63,
  plant.offboard_timeout: 0.3, fault.kind: "load_sheds", fault.size: 0.694, fault.direction: [0.316, -0.829, -0.461],
  fault.time: 7.1,
}

a hand holds the payload up: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false,
  duration: 22.0, initial.state: "hovering", reference.kind: "waypoints", reference.waypoints: "[[-8.0, 16.2, 3.9]]",
  reference.speed_max: 1.5, cable.length: "4.92", initial.cable_length: 4.92, reference.x: "", reference.y: "",
  reference.z: "", seed: 725448492, plant.thrust_scale: 0.94, plant.payload_mass_scale: 1.05,
  plant.vehicle_mass_scale: 1.023, plant.winch_friction: 0.476, plant.actuator_lag: 0.025, plant.command_delay: 0.018,
  plant.wind_force: [0.85, 0.02, 0.0], plant.vehicle_wind_force: [0.85, 0.02, 0.0], initial.heading: -0.63,
  plant.offboard_timeout: 0.3, fault.kind: "payload_lifted", fault.size: 0.533, fault.duration: 3.675,
  fault.direction: [-0.722, -0.418, 0.552], fault.time: 7.47, second_fault.kind: "load_sheds",
  second_fault.size: 0.319, second_fault.direction: [0.673, -0.632, 0.385], second_fault.time: 9.72,
}

a snag at speed on a speed drive: {
  winch.drive: "speed", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: true,
  plant.winch_timeout: 0.1, duration: 22.0, initial.state: "hovering", reference.kind: "waypoints",
  reference.waypoints: "[[12.5, -29.7, 2.3]]", reference.speed_max: 2.7, cable.length: "5.45",
  initial.cable_length: 5.45, reference.x: "", reference.y: "", reference.z: "", seed: 1282481239,
  plant.thrust_scale: 0.967, plant.payload_mass_scale: 1.169, plant.vehicle_mass_scale: 0.988,
  plant.winch_friction: 0.967, plant.actuator_lag: 0.031, plant.command_delay: 0.006, plant.drive_lag: 0.073,
  plant.winch_gain: 1.032, plant.wind_force: [1.98, 0.02, 0.0], plant.vehicle_wind_force: [1.98, 0.02, 0.0],
  initial.heading: -1.77, plant.offboard_timeout: 0.3, fault.kind: "payload_snags", fault.duration: 2.459,
  fault.direction: [-0.817, 0.295, -0.495], fault.time: 3.59,
}

a snag on a position drive: {
  winch.drive: "position", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false,
  duration: 22.0, initial.state: "hovering",
  plant.sticks: "[[0.5, 0.0, 0.94, -0.57, 0.52, -0.0, 0.0], [2.9, 0.39, -0.1, 0.0, 0.96, 0.42, 0.0], [3.34, 0.25, 0.98, 0.0, -0.02, 1.0, 0.0], [3.69, -0.92, -1.0, -0.0, 1.0, -0.0, 0.0], [4.6, -0.56, 0.0, 0.0, 0.0, 0.0, 0.0], [6.21, -0.78, 0.0, 0.0, 0.34, 0.63, 0.0], [8.13, -0.35, 1.0, 0.0, 0.34, 1.0, 0.0], [10.46, -0.0, -1.0, 0.93, -1.0, 0.0, 0.0], [12.61, -0.0, -0.0, 0.78, -0.71, 0.0, 0.0], [15.45, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]]",
  plant.autopilot.lets_go_after: 1.0, reference.kind: "sticks", reference.speed_max: 1.6, px4.entry: "mode",
  gripper.pin: 1, initial.payload_position: [0.0, 0.0, 0.62], initial.cable_length: 3.57, plant.ground: true,
  reference.x: "", reference.y: "", reference.z: "", seed: 983803173, plant.thrust_scale: 1.028,
  plant.payload_mass_scale: 1.158, plant.vehicle_mass_scale: 0.98, plant.winch_friction: 0.318,
  plant.actuator_lag: 0.041, plant.command_delay: 0.01, plant.drive_lag: 0.094, plant.winch_gain: 0.924,
  plant.wind_force: [0.16, 0.16, 0.0], plant.vehicle_wind_force: [0.16, 0.16, 0.0], initial.heading: -2.92,
  plant.offboard_timeout: 0.3, fault.kind: "payload_snags", fault.duration: 1.946,
  fault.direction: [0.782, 0.096, -0.616], fault.time: 10.6,
}

a load leaks before it is weighed: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: true,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: false,
  duration: 22.0, initial.state: "hovering", reference.kind: "waypoints", reference.waypoints: "[[-35.6, 18.9, 3.1]]",
  reference.speed_max: 3.4, cable.length: "5.43", initial.cable_length: 5.43, reference.x: "", reference.y: "",
  reference.z: "", seed: 2084985170, plant.thrust_scale: 1.166, plant.payload_mass_scale: 1.133,
  plant.vehicle_mass_scale: 1.066, plant.winch_friction: 0.7, plant.actuator_lag: 0.026, plant.command_delay: 0.011,
  plant.wind_force: [-0.73, -0.78, 0.0], plant.vehicle_wind_force: [-0.73, -0.78, 0.0], initial.heading: -1.98,
  plant.offboard_timeout: 0.3, fault.kind: "load_leaks", fault.size: 0.505, fault.duration: 2.345,
  fault.direction: [0.643, 0.742, 0.193], fault.time: 1.88,
}

a cable joint lags: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: true, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: false,
  duration: 22.0, initial.state: "hovering",
  plant.sticks: "[[0.5, 0.44, -0.53, 0.0, 1.0, 1.0, 1.0], [1.69, -1.0, 0.83, 1.0, 0.52, 0.0, 0.0], [2.84, -0.0, -0.21, -0.0, -0.82, -0.0, 0.0], [3.81, -0.0, -1.0, -0.0, -0.37, -1.0, 0.0], [4.5, -1.0, -1.0, 0.0, 0.0, 0.0, 0.0], [6.51, 0.0, -0.4, 0.0, -0.0, 0.49, 0.0], [9.47, -0.0, -0.88, -0.0, -0.0, -1.0, 0.0], [12.06, -0.0, 1.0, -0.0, 0.0, -0.0, 0.0], [12.91, -0.0, -0.01, -0.88, 1.0, -0.0, 0.0], [13.91, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]]",
  plant.autopilot.lets_go_after: 1.0, reference.kind: "sticks", reference.speed_max: 4.7, px4.entry: "mode",
  gripper.pin: 1, initial.payload_position: [0.0, 0.0, 10.0], initial.cable_length: 3.84, plant.ground: false,
  reference.x: "", reference.y: "", reference.z: "", seed: 1839456167, plant.thrust_scale: 1.037,
  plant.payload_mass_scale: 0.895, plant.vehicle_mass_scale: 1.037, plant.winch_friction: 0.147,
  plant.actuator_lag: 0.043, plant.command_delay: 0.012, plant.wind_force: [1.45, -0.27, 0.0],
  plant.vehicle_wind_force: [1.45, -0.27, 0.0], initial.heading: 1.93, plant.offboard_timeout: 0.3,
  fault.kind: "cable_joint_lags", fault.size: 0.077, fault.time: 6.99, second_fault.kind: "wall_clock_step",
  second_fault.size: 0.852, second_fault.time: 9.68,
}

a load sheds in a delivery: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "torque", duration: 120.0, initial.state: "landed",
  reference.kind: "delivery", cable.length: "generator", mission.destination: [-6.0, -0.08, 0.0],
  mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0], initial.cable_length: 1.3,
  plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "", reference.y: "", reference.z: "",
  seed: 1821923136, plant.thrust_scale: 0.932, plant.payload_mass_scale: 1.04, plant.vehicle_mass_scale: 0.997,
  plant.winch_friction: 0.926, plant.actuator_lag: 0.048, plant.command_delay: 0.013,
  plant.wind_force: [1.13, 0.13, 0.0], plant.vehicle_wind_force: [1.13, 0.13, 0.0], initial.heading: 2.76,
  plant.offboard_timeout: 0.3, fault.kind: "load_sheds", fault.size: 0.645, fault.direction: [0.978, -0.11, 0.179],
  fault.time: 30.68,
}

a delivery on a plain cable meets a slope above the expected ground: {
  winch.drive: "none", estimator.source: "mocap", px4.setpoint: "torque", duration: 120.0, initial.state: "landed",
  reference.kind: "delivery", cable.length: "generator", mission.destination: [3.83, 4.62, 0.0],
  mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0], initial.cable_length: 1.3,
  plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "", reference.y: "", reference.z: "",
  seed: 1249516243, plant.thrust_scale: 0.827, plant.payload_mass_scale: 1.494, plant.vehicle_mass_scale: 1.093,
  plant.winch_friction: 1.751, plant.actuator_lag: 0.034, plant.command_delay: 0.011, plant.drive_lag: 0.06,
  plant.winch_gain: 0.955, plant.wind_force: [0.49, 0.73, 0.0], plant.vehicle_wind_force: [0.49, 0.73, 0.0],
  initial.heading: 0.5, plant.cable_stiffness: 1221, plant.offboard_timeout: 0.3, fault.kind: "slope",
  fault.size: 0.557, fault.direction: [-0.597, 0.227, 0.769], fault.time: 27.0,
}

an encoder in counts on a stretchy cable: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: true, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: false, duration: 22.0,
  initial.state: "waiting", seed: 2013077961, plant.thrust_scale: 0.908, plant.payload_mass_scale: 0.721,
  plant.vehicle_mass_scale: 0.909, plant.winch_friction: 0.607, plant.actuator_lag: 0.029, plant.command_delay: 0.011,
  plant.wind_force: [-0.15, -0.69, 0.0], plant.vehicle_wind_force: [-0.15, -0.69, 0.0], initial.heading: 2.29,
  reference.x: "0.83 + 0.43*sin(0.44*t)", reference.y: "1.15 + 0.04*sin(0.52*t)",
  reference.z: "1.26 + 0.33*sin(0.37*t)", initial.cable_length: 9.2, cable.length: "generator",
  plant.cable_stiffness: 885, plant.offboard_timeout: 0.3, fault.kind: "encoder_in_counts", fault.time: 0.0,
}

a parcel is taken off a stretchy cable at speed: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "rates", duration: 22.0, initial.state: "hovering",
  reference.kind: "waypoints", reference.waypoints: "[[48.8, -1.1, 4.0]]", reference.speed_max: 4.0,
  cable.length: "4.69", initial.cable_length: 4.69, reference.x: "", reference.y: "", reference.z: "", seed: 1281668900,
  plant.thrust_scale: 0.867, plant.payload_mass_scale: 1.147, plant.vehicle_mass_scale: 1.036,
  plant.winch_friction: 1.216, plant.actuator_lag: 0.034, plant.command_delay: 0.006,
  plant.wind_force: [-1.51, -0.98, 0.0], plant.vehicle_wind_force: [-1.51, -0.98, 0.0], initial.heading: 1.04,
  plant.cable_stiffness: 886, plant.offboard_timeout: 0.3, fault.kind: "payload_taken", fault.size: 0.148,
  fault.duration: 0.525, fault.direction: [-0.379, 0.685, 0.623], fault.time: 3.8,
}

a hand lifts a light payload and brings it back: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "rates", duration: 22.0, initial.state: "hovering",
  seed: 1929286706, plant.thrust_scale: 0.861, plant.payload_mass_scale: 0.71, plant.vehicle_mass_scale: 0.901,
  plant.winch_friction: 1.358, plant.actuator_lag: 0.043, plant.command_delay: 0.017,
  plant.wind_force: [0.55, -1.37, 0.0], plant.vehicle_wind_force: [0.55, -1.37, 0.0], initial.heading: -0.05,
  reference.x: "0.55 + 0.92*sin(0.31*t)", reference.y: "0.04 + 0.03*sin(1.30*t)",
  reference.z: "1.42 + 0.13*sin(0.65*t)", initial.cable_length: 3.1, cable.length: "3.1 + 0.00*sin(0.25*t)",
  plant.offboard_timeout: 0.3, fault.kind: "payload_lifted", fault.size: 0.18, fault.duration: 4.426,
  fault.direction: [-0.026, 0.027, -0.999], fault.time: 9.37,
}

a delivery takes up slack with a position drive: {
  winch.drive: "position", estimator.source: "vehicle", px4.setpoint: "torque", duration: 120.0,
  initial.state: "landed", reference.kind: "delivery", cable.length: "generator",
  mission.destination: [2.45, -5.48, 0.0], mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0],
  initial.cable_length: 1.3, plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "",
  reference.y: "", reference.z: "", seed: 940741450, plant.thrust_scale: 1.137, plant.payload_mass_scale: 0.654,
  plant.vehicle_mass_scale: 0.953, plant.winch_friction: 0.545, plant.actuator_lag: 0.049, plant.command_delay: 0.017,
  plant.drive_lag: 0.101, plant.winch_gain: 0.993, plant.wind_force: [1.07, 1.11, 0.0],
  plant.vehicle_wind_force: [1.07, 1.11, 0.0], initial.heading: 0.81, plant.offboard_timeout: 0.3,
  fault.kind: "odometry_doubled", fault.size: 0.15, fault.time: 52.59, second_fault.kind: "gripper_stuck",
  second_fault.time: 54.37,
}

a delivery learns no radius from a stretchy cable's bounce: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "torque", duration: 120.0, initial.state: "landed",
  reference.kind: "delivery", cable.length: "generator", mission.destination: [-3.81, -4.63, 0.0],
  mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0], initial.cable_length: 1.3,
  plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "", reference.y: "", reference.z: "",
  seed: 45915116, plant.thrust_scale: 0.849, plant.payload_mass_scale: 0.64, plant.vehicle_mass_scale: 0.99,
  plant.winch_friction: 0.079, plant.actuator_lag: 0.029, plant.command_delay: 0.012,
  plant.wind_force: [-0.12, 0.26, 0.0], plant.vehicle_wind_force: [-0.12, 0.26, 0.0], initial.heading: 2.58,
  plant.cable_stiffness: 485,
}

a delivery from the ground with a position drive in turns: {
  winch.drive: "position", estimator.source: "onboard", px4.setpoint: "torque", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: true, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: false, duration: 120.0,
  initial.state: "landed", reference.kind: "delivery", cable.length: "generator",
  mission.destination: [4.91, 3.45, 0.0], mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0],
  initial.cable_length: 1.3, plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "",
  reference.y: "", reference.z: "", seed: 1466130056, plant.thrust_scale: 0.977, plant.payload_mass_scale: 0.681,
  plant.vehicle_mass_scale: 1.009, plant.winch_friction: 0.164, plant.actuator_lag: 0.032, plant.command_delay: 0.005,
  plant.drive_lag: 0.064, plant.winch_gain: 1.059, plant.wind_force: [0.23, -1.5, 0.0],
  plant.vehicle_wind_force: [0.23, -1.5, 0.0], initial.heading: -1.94, plant.cable_stiffness: 1439,
  plant.offboard_timeout: 0.3, fault.kind: "encoder_in_turns", fault.time: 0.0,
}

a delivery by camera on a stretchy cable: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "torque", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false, duration: 120.0,
  initial.state: "landed", reference.kind: "delivery", cable.length: "generator",
  mission.destination: [-5.54, 2.3, 0.0], mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0],
  initial.cable_length: 1.3, plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "",
  reference.y: "", reference.z: "", seed: 743986507, plant.thrust_scale: 1.195, plant.payload_mass_scale: 1.457,
  plant.vehicle_mass_scale: 1.088, plant.winch_friction: 0.027, plant.actuator_lag: 0.041, plant.command_delay: 0.005,
  plant.wind_force: [0.2, -0.16, 0.0], plant.vehicle_wind_force: [0.2, -0.16, 0.0], initial.heading: 1.95,
  plant.cable_stiffness: 952, plant.offboard_timeout: 0.3, fault.kind: "load_leaks", fault.size: 0.377,
  fault.duration: 5.873, fault.direction: [0.927, 0.17, 0.334], fault.time: 45.08, second_fault.kind: "deck",
  second_fault.size: 0.585, second_fault.duration: 7.74, second_fault.direction: [-0.859, 0.247, 0.448],
  second_fault.time: 45.55,
}

a camera on a long cable: {
  winch.drive: "none", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false, duration: 22.0,
  initial.state: "waiting", seed: 318785400, plant.thrust_scale: 0.906, plant.payload_mass_scale: 1.166,
  plant.vehicle_mass_scale: 0.906, plant.winch_friction: 1.432, plant.actuator_lag: 0.045, plant.command_delay: 0.008,
  plant.drive_lag: 0.075, plant.winch_gain: 1.048, plant.wind_force: [1.12, -1.07, 0.0],
  plant.vehicle_wind_force: [1.12, -1.07, 0.0], initial.heading: 1.62, reference.x: "1.18 + 0.78*sin(0.36*t)",
  reference.y: "-0.13 + 0.30*sin(1.06*t)", reference.z: "1.43 + 0.44*sin(0.46*t)", initial.cable_length: 6.47,
  cable.length: "6.47 + 0.00*sin(0.25*t)", plant.offboard_timeout: 0.3, fault.kind: "payload_camera_in_millimetres",
  fault.time: 0.0,
}

mocap of the payload drifts under a pilot: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "rates", duration: 22.0, initial.state: "hovering",
  plant.sticks: "[[0.5, -0.21, -0.5, 0.08], [2.15, 0.21, 0.5, -0.16], [3.8, -0.03, -0.64, 0.09], [5.48, 0.03, 0.64, -0.19], [7.16, 0.0, 0.0, 0.0]]",
  plant.pilot_time: 22.0, seed: 2136330307, plant.thrust_scale: 0.912, plant.payload_mass_scale: 1.21,
  plant.vehicle_mass_scale: 1.018, plant.winch_friction: 1.289, plant.actuator_lag: 0.023, plant.command_delay: 0.011,
  plant.wind_force: [-0.5, -1.6, 0.0], plant.vehicle_wind_force: [-0.5, -1.6, 0.0], initial.heading: -1.75,
  reference.x: "0.49 + 0.07*sin(0.63*t)", reference.y: "1.25 + 0.60*sin(1.32*t)",
  reference.z: "0.75 + 0.11*sin(0.40*t)", initial.cable_length: 4.12, cable.length: "4.12 + 0.00*sin(0.25*t)",
  plant.offboard_timeout: 0.3, fault.kind: "load_leaks", fault.size: 0.226, fault.duration: 7.421,
  fault.direction: [0.464, -0.881, 0.091], fault.time: 0.76, second_fault.kind: "mocap_payload_drifts",
  second_fault.size: -0.434, second_fault.time: 0.99,
}

PX4 falls silent over a camera: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false, duration: 22.0,
  initial.state: "hovering", reference.kind: "waypoints", reference.waypoints: "[[9.0, -9.8, 3.0]]",
  reference.speed_max: 1.1, cable.length: "3.69", initial.cable_length: 3.69, reference.x: "", reference.y: "",
  reference.z: "", seed: 1937309841, plant.thrust_scale: 0.914, plant.payload_mass_scale: 0.856,
  plant.vehicle_mass_scale: 1.005, plant.winch_friction: 0.377, plant.actuator_lag: 0.025, plant.command_delay: 0.013,
  plant.wind_force: [1.02, 1.59, 0.0], plant.vehicle_wind_force: [1.02, 1.59, 0.0], initial.heading: -1.28,
  plant.offboard_timeout: 0.3, fault.kind: "odometry_paused", fault.time: 0.88,
}

PX4 falls silent in a turn: {
  winch.drive: "speed", estimator.source: "onboard", px4.setpoint: "torque", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false,
  plant.winch_timeout: 0.1, duration: 26.0, initial.state: "hovering",
  plant.sticks: "[[0.5, 0.05, 0.07, 0.03], [2.07, -0.05, -0.07, -0.05], [3.64, 0.0, 0.0, 0.0]]", plant.pilot_time: 8.0,
  seed: 2100858688, plant.thrust_scale: 0.975, plant.payload_mass_scale: 0.974, plant.vehicle_mass_scale: 1.02,
  plant.winch_friction: 0.003, plant.actuator_lag: 0.039, plant.command_delay: 0.002, plant.drive_lag: 0.111,
  plant.winch_gain: 0.999, plant.wind_force: [0.07, 0.04, 0.0], plant.vehicle_wind_force: [0.07, 0.04, 0.0],
  initial.heading: 0.32, reference.x: "0.15 + 0.29*sin(0.47*t)", reference.y: "-0.21 + 0.57*sin(0.83*t)",
  reference.z: "1.40 + 0.50*sin(0.56*t)", initial.cable_length: 3.86, cable.length: "generator",
  plant.offboard_timeout: 0.3, fault.kind: "odometry_paused", fault.duration: 0.474, fault.time: 9.2,
}

a delivery lands beside its place on a stretchy cable: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "torque", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: true, duration: 120.0,
  initial.state: "landed", reference.kind: "delivery", cable.length: "generator",
  mission.destination: [6.0, -0.15, 0.0], mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0],
  initial.cable_length: 1.3, plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "",
  reference.y: "", reference.z: "", seed: 1306747978, plant.thrust_scale: 1.119, plant.payload_mass_scale: 1.031,
  plant.vehicle_mass_scale: 1.096, plant.winch_friction: 0.838, plant.actuator_lag: 0.044, plant.command_delay: 0.002,
  plant.wind_force: [-1.57, 0.85, 0.0], plant.vehicle_wind_force: [-1.57, 0.85, 0.0], initial.heading: -2.06,
  plant.cable_stiffness: 562,
}

no alarm in a delivery for the swing at lift-off: {
  winch.drive: "none", estimator.source: "onboard", px4.setpoint: "torque", plant.cable_imu.fitted: true,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: false,
  duration: 120.0, initial.state: "landed", reference.kind: "delivery", cable.length: "generator",
  mission.destination: [-5.68, -1.92, 0.0], mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0],
  initial.cable_length: 1.3, plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "",
  reference.y: "", reference.z: "", seed: 779386315, plant.thrust_scale: 0.853, plant.payload_mass_scale: 1.196,
  plant.vehicle_mass_scale: 1.052, plant.winch_friction: 0.341, plant.actuator_lag: 0.03, plant.command_delay: 0.009,
  plant.drive_lag: 0.067, plant.winch_gain: 0.987, plant.wind_force: [-1.42, -0.25, 0.0],
  plant.vehicle_wind_force: [-1.42, -0.25, 0.0], initial.heading: 1.08,
}

no alarm in a delivery for a bounce under a servo: {
  winch.drive: "speed", estimator.source: "mocap", px4.setpoint: "torque", plant.winch_timeout: 0.1, duration: 120.0,
  initial.state: "landed", reference.kind: "delivery", cable.length: "generator",
  mission.destination: [3.26, 5.04, 0.0], mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0],
  initial.cable_length: 1.3, plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "",
  reference.y: "", reference.z: "", seed: 965164563, plant.thrust_scale: 1.046, plant.payload_mass_scale: 0.542,
  plant.vehicle_mass_scale: 0.978, plant.winch_friction: 1.04, plant.actuator_lag: 0.037, plant.command_delay: 0.008,
  plant.drive_lag: 0.043, plant.winch_gain: 1.038, plant.wind_force: [-0.98, -0.11, 0.0],
  plant.vehicle_wind_force: [-0.98, -0.11, 0.0], initial.heading: -2.03, plant.cable_stiffness: 310,
}

no alarm in a delivery for friction on a light payload: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "torque", duration: 120.0, initial.state: "landed",
  reference.kind: "delivery", cable.length: "generator", mission.destination: [5.18, -3.03, 0.0],
  mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0], initial.cable_length: 1.3,
  plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "", reference.y: "", reference.z: "",
  seed: 1043060031, plant.thrust_scale: 0.896, plant.payload_mass_scale: 0.581, plant.vehicle_mass_scale: 0.904,
  plant.winch_friction: 1.206, plant.actuator_lag: 0.042, plant.command_delay: 0.001,
  plant.wind_force: [-0.5, -0.32, 0.0], plant.vehicle_wind_force: [-0.5, -0.32, 0.0], initial.heading: -1.77,
  plant.cable_stiffness: 319,
}

no alarm as a pilot lands on the payload's cable: {
  winch.drive: "position", estimator.source: "onboard", px4.setpoint: "torque", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: true, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: false, duration: 22.0,
  initial.state: "hovering", plant.sticks: "[[1.0, 0.0, 0.0, -0.3], [3.0, 0.0, 0.0, -0.5]]", plant.pilot_time: 22.0,
  initial.payload_position: [0.0, 0.0, 1.5], initial.cable_length: 1.04, plant.ground: true, cable.length: "1.04",
  seed: 1466912222, plant.thrust_scale: 0.92, plant.payload_mass_scale: 0.71, plant.vehicle_mass_scale: 0.962,
  plant.winch_friction: 0.506, plant.actuator_lag: 0.027, plant.command_delay: 0.002, plant.drive_lag: 0.074,
  plant.winch_gain: 0.924, plant.wind_force: [0.08, -1.11, 0.0], plant.vehicle_wind_force: [0.08, -1.11, 0.0],
  initial.heading: -0.4,
}

a parcel that is taken at once is no wrong scale: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "torque", duration: 22.0, initial.state: "hovering",
  seed: 1339148097, plant.thrust_scale: 1.06, plant.payload_mass_scale: 1.12, plant.vehicle_mass_scale: 0.969,
  plant.winch_friction: 1.617, plant.actuator_lag: 0.039, plant.command_delay: 0.001,
  plant.wind_force: [-0.33, -0.45, 0.0], plant.vehicle_wind_force: [-0.33, -0.45, 0.0], initial.heading: 2.83,
  reference.x: "0.01 + 0.84*sin(0.33*t)", reference.y: "-0.04 + 0.62*sin(0.75*t)",
  reference.z: "1.61 + 0.33*sin(0.46*t)", initial.cable_length: 1.37, cable.length: "1.37 + 0.00*sin(0.25*t)",
  plant.offboard_timeout: 0.3, fault.kind: "payload_taken", fault.size: 0.095, fault.duration: 0.592,
  fault.direction: [-0.833, -0.365, -0.416], fault.time: 0.25,
}

a late encoder does not race the bare drum in a delivery: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false, duration: 120.0,
  initial.state: "landed", reference.kind: "delivery", cable.length: "generator",
  mission.destination: [1.65, -5.77, 0.0], mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0],
  initial.cable_length: 1.3, plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "",
  reference.y: "", reference.z: "", seed: 87417542, plant.thrust_scale: 0.906, plant.payload_mass_scale: 1.344,
  plant.vehicle_mass_scale: 1.095, plant.winch_friction: 1.268, plant.actuator_lag: 0.025, plant.command_delay: 0.002,
  plant.wind_force: [-1.05, 0.58, 0.0], plant.vehicle_wind_force: [-1.05, 0.58, 0.0], initial.heading: -2.36,
  plant.offboard_timeout: 0.3, fault.kind: "encoder_lags", fault.size: 0.329, fault.time: 1.96,
  second_fault.kind: "reference_killed", second_fault.time: 3.34,
}

the filter does not start again from mocap at the origin: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "rates", duration: 22.0, initial.state: "hovering",
  plant.sticks: "[[0.5, -0.5, 0.3, 0.05], [1.85, 0.5, -0.3, -0.09], [3.19, -0.6, 0.12, 0.25], [5.04, 0.6, -0.12, -0.5], [6.89, 0.0, 0.0, 0.0]]",
  plant.pilot_time: 22.0, seed: 1355829343, plant.thrust_scale: 1.097, plant.payload_mass_scale: 1.163,
  plant.vehicle_mass_scale: 0.992, plant.winch_friction: 1.093, plant.actuator_lag: 0.024, plant.command_delay: 0.002,
  plant.wind_force: [0.07, 0.15, 0.0], plant.vehicle_wind_force: [0.07, 0.15, 0.0], initial.heading: 2.35,
  reference.x: "0.45 + 0.09*sin(0.30*t)", reference.y: "-0.29 + 0.63*sin(0.59*t)",
  reference.z: "1.58 + 0.11*sin(0.32*t)", initial.cable_length: 2.3, cable.length: "generator",
  plant.offboard_timeout: 0.3, fault.kind: "mocap_payload_zeroed", fault.time: 4.25,
}

a pilot lands with a frozen encoder: {
  winch.drive: "current", estimator.source: "mocap", px4.setpoint: "rates", duration: 22.0, initial.state: "hovering",
  plant.sticks: "[[1.0, 0.0, 0.0, -0.45], [3.0, 0.0, 0.0, -0.5]]", plant.pilot_time: 22.0,
  initial.payload_position: [0.0, 0.0, 1.5], initial.cable_length: 1.25, plant.ground: true, cable.length: "1.25",
  seed: 244454336, plant.thrust_scale: 1.177, plant.payload_mass_scale: 0.841, plant.vehicle_mass_scale: 1.045,
  plant.winch_friction: 0.32, plant.actuator_lag: 0.036, plant.command_delay: 0.008,
  plant.wind_force: [0.42, 1.15, 0.0], plant.vehicle_wind_force: [0.42, 1.15, 0.0], initial.heading: -2.95,
  plant.offboard_timeout: 0.3, fault.kind: "encoder_frozen_noisy", fault.time: 0.28,
}

a cable IMU turns in cruise: {
  winch.drive: "speed", estimator.source: "onboard", px4.setpoint: "torque", plant.cable_imu.fitted: true,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: false,
  plant.winch_timeout: 0.1, duration: 22.0, initial.state: "hovering", reference.kind: "waypoints",
  reference.waypoints: "[[-50.7, 3.5, 2.6]]", reference.speed_max: 4.3, cable.length: "3.73",
  initial.cable_length: 3.73, reference.x: "", reference.y: "", reference.z: "", seed: 826817862,
  plant.thrust_scale: 1.062, plant.payload_mass_scale: 0.879, plant.vehicle_mass_scale: 1.082,
  plant.winch_friction: 1.211, plant.actuator_lag: 0.046, plant.command_delay: 0.012, plant.drive_lag: 0.048,
  plant.winch_gain: 1.073, plant.wind_force: [-1.03, 0.86, 0.0], plant.vehicle_wind_force: [-1.03, 0.86, 0.0],
  initial.heading: -0.25, plant.offboard_timeout: 0.3, fault.kind: "cable_imu_mismounted", fault.size: -2.218,
  fault.time: 9.66,
}

a camera's payload snags in cruise: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "torque", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false, duration: 22.0,
  initial.state: "hovering", reference.kind: "waypoints", reference.waypoints: "[[30.8, 1.2, 2.2]]",
  reference.speed_max: 2.5, cable.length: "1.25", initial.cable_length: 1.25, reference.x: "", reference.y: "",
  reference.z: "", seed: 1919700104, plant.thrust_scale: 0.881, plant.payload_mass_scale: 1.206,
  plant.vehicle_mass_scale: 0.904, plant.winch_friction: 1.468, plant.actuator_lag: 0.032, plant.command_delay: 0.011,
  plant.wind_force: [0.3, 0.04, 0.0], plant.vehicle_wind_force: [0.3, 0.04, 0.0], initial.heading: -1.82,
  plant.offboard_timeout: 0.3, fault.kind: "payload_snags", fault.direction: [0.083, 0.939, 0.333], fault.time: 3.41,
}

the clutch does not stiffen with its speed: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: true, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: false, duration: 22.0,
  initial.state: "hovering", reference.kind: "waypoints", reference.waypoints: "[[-16.0, 33.7, 3.7]]",
  reference.speed_max: 3.1, cable.length: "3.0", initial.cable_length: 3.0, reference.x: "", reference.y: "",
  reference.z: "", seed: 344746288, plant.thrust_scale: 1.148, plant.payload_mass_scale: 1.237,
  plant.vehicle_mass_scale: 1.079, plant.winch_friction: 0.001, plant.actuator_lag: 0.023, plant.command_delay: 0.01,
  plant.wind_force: [0.5, -1.46, 0.0], plant.vehicle_wind_force: [0.5, -1.46, 0.0], initial.heading: 1.41,
  plant.offboard_timeout: 0.3, fault.kind: "payload_lifted", fault.size: 0.1, fault.duration: 3.713,
  fault.direction: [-0.745, 0.616, 0.257], fault.time: 6.59,
}

a servo's clutch slips at once: {
  winch.drive: "position", estimator.source: "mocap", px4.setpoint: "rates", duration: 22.0, initial.state: "hovering",
  reference.kind: "waypoints", reference.waypoints: "[[7.9, 52.8, 2.2]]", reference.speed_max: 4.4,
  cable.length: "2.98", initial.cable_length: 2.98, reference.x: "", reference.y: "", reference.z: "", seed: 63150441,
  plant.thrust_scale: 0.9, plant.payload_mass_scale: 1.085, plant.vehicle_mass_scale: 1.079,
  plant.winch_friction: 1.985, plant.actuator_lag: 0.022, plant.command_delay: 0.01, plant.drive_lag: 0.066,
  plant.winch_gain: 0.97, plant.wind_force: [-0.42, -0.65, 0.0], plant.vehicle_wind_force: [-0.42, -0.65, 0.0],
  initial.heading: 2.41, plant.offboard_timeout: 0.3, fault.kind: "payload_taken", fault.size: 0.299,
  fault.duration: 0.612, fault.direction: [0.768, 0.194, -0.61], fault.time: 11.7,
}

a slow GNSS ends a swing of the filter's own: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "torque", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: true, duration: 22.0,
  initial.state: "landed", plant.sticks: "[[1.0, 0.0, 0.0, 0.33], [4.88, 0.0, 0.0, 0.0]]", plant.pilot_time: 22.0,
  initial.payload_position: [0.0, 0.0, 1.0], plant.ground: true, initial.cable_length: 1.85, cable.length: "1.85",
  seed: 1587312688, plant.thrust_scale: 1.106, plant.payload_mass_scale: 1.084, plant.vehicle_mass_scale: 1.093,
  plant.winch_friction: 1.937, plant.actuator_lag: 0.028, plant.command_delay: 0.016,
  plant.wind_force: [-0.28, -1.78, 0.0], plant.vehicle_wind_force: [-0.28, -1.78, 0.0], initial.heading: 2.45,
}

no alarm as a camera's long cable begins to move: {
  winch.drive: "position", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: false, plant.payload_camera.fitted: true, plant.payload_gnss.fitted: false, duration: 26.0,
  initial.state: "hovering",
  plant.sticks: "[[0.5, -0.08, 0.02, 0.02], [2.2, 0.08, -0.02, -0.04], [3.91, 0.0, 0.0, 0.0]]", plant.pilot_time: 8.0,
  seed: 442731443, plant.thrust_scale: 0.819, plant.payload_mass_scale: 0.748, plant.vehicle_mass_scale: 0.909,
  plant.winch_friction: 1.404, plant.actuator_lag: 0.037, plant.command_delay: 0.015, plant.drive_lag: 0.031,
  plant.winch_gain: 1.051, plant.wind_force: [0.11, 0.26, 0.0], plant.vehicle_wind_force: [0.11, 0.26, 0.0],
  initial.heading: 0.35, reference.x: "1.35 + 0.03*sin(0.33*t)", reference.y: "0.56 + 0.64*sin(1.30*t)",
  reference.z: "1.69 + 0.31*sin(0.53*t)", initial.cable_length: 8.89, cable.length: "8.89 + 0.00*sin(0.25*t)",
}

no alarm and no wrong radius in a delivery on a stretchy cable: {
  winch.drive: "speed", estimator.source: "mocap", px4.setpoint: "rates", plant.winch_timeout: 0.1, duration: 120.0,
  initial.state: "landed", reference.kind: "delivery", cable.length: "generator",
  mission.destination: [5.15, -3.07, 0.0], mission.winching_altitude: 4.5, initial.payload_position: [0.0, 0.0, 0.0],
  initial.cable_length: 1.3, plant.ground: true, plant.autopilot.battery_endurance: 1200.0, reference.x: "",
  reference.y: "", reference.z: "", seed: 638030901, plant.thrust_scale: 1.101, plant.payload_mass_scale: 0.863,
  plant.vehicle_mass_scale: 1.076, plant.winch_friction: 1.832, plant.actuator_lag: 0.026, plant.command_delay: 0.005,
  plant.drive_lag: 0.042, plant.winch_gain: 1.078, plant.wind_force: [-0.04, -0.07, 0.0],
  plant.vehicle_wind_force: [-0.04, -0.07, 0.0], initial.heading: -0.66, plant.cable_stiffness: 458,
}

a load leaks from a softened hold: {
  winch.drive: "current", estimator.source: "onboard", px4.setpoint: "rates", plant.cable_imu.fitted: false,
  plant.cable_joint.fitted: true, plant.payload_camera.fitted: false, plant.payload_gnss.fitted: false,
  duration: 22.0, initial.state: "hovering", reference.kind: "waypoints",
  reference.waypoints: "[[-45.5, -35.7, 3.2]]", reference.speed_max: 4.9, cable.length: "2.68",
  initial.cable_length: 2.68, reference.x: "", reference.y: "", reference.z: "", seed: 1226588802,
  plant.thrust_scale: 0.831, plant.payload_mass_scale: 1.292, plant.vehicle_mass_scale: 1.06,
  plant.winch_friction: 0.114, plant.actuator_lag: 0.026, plant.command_delay: 0.012,
  plant.wind_force: [0.94, 0.19, 0.0], plant.vehicle_wind_force: [0.94, 0.19, 0.0], initial.heading: -1.55,
  plant.cable_stiffness: 676, plant.offboard_timeout: 0.3, fault.kind: "downdraught", fault.size: 12.135,
  fault.duration: 0.211, fault.direction: [-0.74, -0.668, -0.075], fault.time: 4.47, second_fault.kind: "load_leaks",
  second_fault.size: 0.657, second_fault.duration: 3.705, second_fault.direction: [0.844, 0.207, 0.495],
  second_fault.time: 6.44,
}
