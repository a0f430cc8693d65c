rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    varcable_format: '1'
  duration:
    nanoseconds: 1870000000
  files:
  - duration:
      nanoseconds: 1870000000
    message_count: 2117
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1000000000000
  message_count: 2117
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1000000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /flight/settings
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 6
    topic_metadata:
      name: /fmu/out/vehicle_control_mode
      offered_qos_profiles: ''
      serialization_format: cdr
      type: px4_msgs/msg/VehicleControlMode
      type_description_hash: 
        RIHS01_edb7e835846bc77720fa87a0fb0a150051d02f0a5fad41168031a73a49ba527c
  - message_count: 5
    topic_metadata:
      name: /fmu/out/vehicle_status_v1
      offered_qos_profiles: ''
      serialization_format: cdr
      type: px4_msgs/msg/VehicleStatus
      type_description_hash: 
        RIHS01_828bddbb7d4c2aa6ad93757955f6893be1ec5d8f11885ec7715bcdd76b5226c9
  - message_count: 187
    topic_metadata:
      name: /winch/joint_states
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: 
        RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 187
    topic_metadata:
      name: /fmu/out/sensor_combined
      offered_qos_profiles: ''
      serialization_format: cdr
      type: px4_msgs/msg/SensorCombined
      type_description_hash: 
        RIHS01_e8bb561edb3106315085519255a844e4420677c58bb5dece8f7e3005f9e91d4c
  - message_count: 187
    topic_metadata:
      name: /fmu/out/vehicle_odometry
      offered_qos_profiles: ''
      serialization_format: cdr
      type: px4_msgs/msg/VehicleOdometry
      type_description_hash: 
        RIHS01_4295b96ad312084aa35c84bdcec65ba2f57eb4f6a293d57d52d95acbe99ff817
  - message_count: 187
    topic_metadata:
      name: /plant/truth
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: 
        RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 21
    topic_metadata:
      name: /flight/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: 
        RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
  - message_count: 187
    topic_metadata:
      name: /controller/winch_demand
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: 
        RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 187
    topic_metadata:
      name: /winch/commands
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float64MultiArray
      type_description_hash: 
        RIHS01_1025ddc6b9552d191f89ef1a8d2f60f3d373e28b283d8891ddcc974e8c55397f
  - message_count: 184
    topic_metadata:
      name: /mocap/vehicle/pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
      type_description_hash: 
        RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
  - message_count: 183
    topic_metadata:
      name: /mocap/payload/pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
      type_description_hash: 
        RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
  - message_count: 184
    topic_metadata:
      name: /estimator/state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: 
        RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 184
    topic_metadata:
      name: /controller/report
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: 
        RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 18
    topic_metadata:
      name: /estimator/payload_odometry
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 7
    topic_metadata:
      name: /reference/trajectory
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: 
        RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 38
    topic_metadata:
      name: /fmu/in/offboard_control_mode
      offered_qos_profiles: ''
      serialization_format: cdr
      type: px4_msgs/msg/OffboardControlMode
      type_description_hash: 
        RIHS01_e87463f252f320d2f197d1feadd643b8645e5ef53a2b158dccfdf11372e00f9f
  - message_count: 2
    topic_metadata:
      name: /fmu/in/vehicle_command
      offered_qos_profiles: ''
      serialization_format: cdr
      type: px4_msgs/msg/VehicleCommand
      type_description_hash: 
        RIHS01_1f0ab537807e2e20e04826633ea2c52e5431bea8eb0187152ff23bd07f1dd30b
  - message_count: 2
    topic_metadata:
      name: /fmu/out/vehicle_command_ack
      offered_qos_profiles: ''
      serialization_format: cdr
      type: px4_msgs/msg/VehicleCommandAck
      type_description_hash: 
        RIHS01_36038d69f9db90980fb8fe154f27f22dffed0c35e530b32413cf0456aa8a29e2
  - message_count: 51
    topic_metadata:
      name: /fmu/in/vehicle_thrust_setpoint
      offered_qos_profiles: ''
      serialization_format: cdr
      type: px4_msgs/msg/VehicleThrustSetpoint
      type_description_hash: 
        RIHS01_5b8b4a61e95ed82423c5fc0f84ecf29f9826a133865b9ffffa1be73977bff738
  - message_count: 51
    topic_metadata:
      name: /fmu/in/vehicle_torque_setpoint
      offered_qos_profiles: ''
      serialization_format: cdr
      type: px4_msgs/msg/VehicleTorqueSetpoint
      type_description_hash: 
        RIHS01_d7b656099f58e33581992e4935818baf4ae9d7b0b2d28e03e9a67a21c8e1cb0e
  - message_count: 51
    topic_metadata:
      name: /generator/plan
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: 
        RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 6
    topic_metadata:
      name: /generator/solves
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: 
        RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 1
    topic_metadata:
      name: /flight/outcome
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  version: 8
