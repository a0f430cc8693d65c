"""The wire layout of the PX4 messages we use, release by release.

A field is `name`, `name>=15` (from that minor release on) or `name<18` (before it).
"""

import os
import re

from varcable_ros.autopilot.releases import MODE_RELEASES
from varcable_ros.errors import InputError

RELEASES = (14, 15, 16, 17, 18)
_DEFAULT_RELEASE = 17

_FIELDS = {
    "OffboardControlMode": """bool position velocity acceleration attitude body_rate actuator<15 thrust_and_torque>=15
        direct_actuator>=15""",
    "VehicleThrustSetpoint": "uint64 timestamp_sample; float32[3] xyz",
    "VehicleTorqueSetpoint": "uint64 timestamp_sample; float32[3] xyz",
    "VehicleRatesSetpoint": "float32 roll pitch yaw; float32[3] thrust_body; bool reset_integral",
    "VehicleOdometry": """uint64 timestamp_sample; uint8 pose_frame; float32[3] position; float32[4] q;
        uint8 velocity_frame; float32[3] velocity angular_velocity position_variance orientation_variance
        velocity_variance; uint8 reset_counter; int8 quality""",
    "SensorCombined": """float32[3] gyro_rad; uint32 gyro_integral_dt; int32 accelerometer_timestamp_relative;
        float32[3] accelerometer_m_s2; uint32 accelerometer_integral_dt;
        uint8 accelerometer_clipping gyro_clipping accel_calibration_count gyro_calibration_count""",
    "VehicleCommand": """float32 param1 param2 param3 param4; float64 param5 param6; float32 param7; uint32 command;
        uint8 target_system target_component source_system source_component<15; uint16 source_component>=15;
        uint8 confirmation; bool from_external""",
    "VehicleCommandAck": """uint32 command; uint8 result result_param1; int32 result_param2;
        uint8 target_system target_component<15; uint16 target_component>=15; bool from_external""",
    "FailsafeFlags": """uint32 mode_req_angular_velocity mode_req_attitude mode_req_local_alt mode_req_local_position
        mode_req_local_position_relaxed mode_req_global_position mode_req_global_position_relaxed>=17 mode_req_mission
        mode_req_offboard_signal mode_req_home_position mode_req_wind_and_flight_time_compliance
        mode_req_prevent_arming mode_req_manual_control mode_req_other;
        bool angular_velocity_invalid attitude_invalid local_altitude_invalid local_position_invalid
        local_position_invalid_relaxed local_velocity_invalid global_position_invalid
        global_position_invalid_relaxed>=17 auto_mission_missing offboard_control_signal_lost home_position_invalid
        manual_control_signal_lost gcs_connection_lost; uint8 battery_warning;
        bool battery_low_remaining_time battery_unhealthy fd_critical_failure>=18 fd_esc_arming_failure>=18
        fd_imbalanced_prop>=18 fd_motor_failure>=18 fd_alt_loss>=18 primary_geofence_breached<15 geofence_breached>=15
        mission_failure vtol_fixed_wing_system_failure wind_limit_exceeded flight_time_limit_exceeded
        local_position_accuracy_low<17 position_accuracy_low>=17 navigator_failure>=16 fd_critical_failure<18
        fd_esc_arming_failure<18 fd_imbalanced_prop<18 fd_motor_failure<18 parachute_unhealthy>=18
        remote_id_unhealthy>=18 gnss_lost>=18""",
    "VehicleControlMode": """bool flag_armed flag_multicopter_position_control_enabled flag_control_manual_enabled
        flag_control_auto_enabled flag_control_offboard_enabled flag_control_rates_enabled<15
        flag_control_attitude_enabled<15 flag_control_acceleration_enabled<15 flag_control_velocity_enabled<15
        flag_control_position_enabled flag_control_velocity_enabled>=15 flag_control_altitude_enabled
        flag_control_climb_rate_enabled flag_control_acceleration_enabled>=15<18 flag_control_attitude_enabled>=15
        flag_control_rates_enabled>=15 flag_control_allocation_enabled>=15 flag_control_termination_enabled<18;
        uint8 source_id>=15<18""",
    "VehicleStatus": """uint64 armed_time takeoff_time; uint8 arming_state latest_arming_reason latest_disarming_reason;
        uint64 nav_state_timestamp; uint8 nav_state_user_intention nav_state executor_in_charge>=15
        nav_state_display>=18; bool accepts_offboard_setpoints>=18;
        uint32 valid_nav_states_mask>=15 can_set_nav_states_mask>=15; uint16 failure_detector_status<18;
        uint8 hil_state vehicle_type; bool failsafe failsafe_and_user_took_over; uint8 failsafe_defer_state>=15;
        bool gcs_connection_lost; uint8 gcs_connection_lost_counter; bool high_latency_data_link_lost is_vtol
        is_vtol_tailsitter in_transition_mode in_transition_to_fw; uint8 system_type system_id component_id;
        bool safety_button_available safety_off power_input_valid usb_connected open_drone_id_system_present
        open_drone_id_system_healthy parachute_system_present parachute_system_healthy
        avoidance_system_required<16 avoidance_system_valid<16 traffic_avoidance_system_present>=18
        rc_calibration_in_progress calibration_enabled pre_flight_checks_pass""",
    "VehicleLocalPosition": """uint64 timestamp_sample; bool xy_valid z_valid v_xy_valid v_z_valid; float32 x y z;
        float32[2] delta_xy; uint8 xy_reset_counter; float32 delta_z; uint8 z_reset_counter; float32 vx vy vz z_deriv;
        float32[2] delta_vxy; uint8 vxy_reset_counter; float32 delta_vz; uint8 vz_reset_counter;
        float32 ax ay az heading heading_var>=15 unaided_heading>=15 delta_heading; uint8 heading_reset_counter;
        bool heading_good_for_control; float32 tilt_var>=15; bool xy_global z_global; uint64 ref_timestamp;
        float64 ref_lat ref_lon; float32 ref_alt dist_bottom<16; bool dist_bottom_valid;
        float32 dist_bottom>=16 dist_bottom_var>=16 delta_dist_bottom>=16;
        uint8 dist_bottom_reset_counter>=16 dist_bottom_sensor_bitfield; float32 eph epv evh evv; bool dead_reckoning;
        float32 vxy_max vz_max hagl_min hagl_max<16 hagl_max_z>=16 hagl_max_xy>=16""",
    "VehicleGlobalPosition": """uint64 timestamp_sample; float64 lat lon; float32 alt alt_ellipsoid;
        bool lat_lon_valid>=16 alt_valid>=16; float32 delta_alt delta_terrain>=16;
        uint8 lat_lon_reset_counter alt_reset_counter terrain_reset_counter>=16; float32 eph epv terrain_alt;
        bool terrain_alt_valid dead_reckoning""",
    "BatteryStatus": """bool connected; float32 voltage_v voltage_filtered_v<16 current_a current_filtered_a<16
        current_average_a discharged_mah remaining scale time_remaining_s temperature;
        uint8 cell_count source priority; uint16 capacity cycle_count average_time_to_empty serial_number<17
        manufacture_date state_of_health max_error; uint8 id; uint16 interface_error; float32[14] voltage_cell_v;
        float32 max_cell_voltage_delta; bool is_powering_off is_required; uint8 warning>=17; uint16 faults;
        uint32 custom_faults<16; uint8 warning<17 mode<16; float32 average_power<16 available_energy<16
        full_charge_capacity_wh remaining_capacity_wh design_capacity<16;
        uint16 average_time_to_full<16 over_discharge_count; float32 nominal_voltage internal_resistance_estimate>=16
        ocv_estimate>=16 ocv_estimate_filtered>=16 volt_based_soc_estimate>=16 voltage_prediction>=16
        prediction_error>=16 estimation_covariance_norm>=16""",
    "ManualControlSetpoint": """uint64 timestamp_sample; bool valid; uint8 data_source;
        float32 roll pitch yaw throttle flaps aux1 aux2 aux3 aux4 aux5 aux6; bool sticks_moving; uint16 buttons>=15""",
}
MESSAGES = tuple(_FIELDS)  # every release has these, and bags hold them

# These register a flight mode.
_FIELDS |= {
    "RegisterExtComponentRequest": """uint64 request_id; char[25] name; uint16 px4_ros2_api_version;
        bool register_arming_check register_mode register_mode_executor enable_replace_internal_mode;
        uint8 replace_internal_mode; bool activate_mode_immediately""",
    "RegisterExtComponentReply": """uint64 request_id; char[25] name; uint16 px4_ros2_api_version; bool success;
        int8 arming_check_id mode_id mode_executor_id""",
    "ArmingCheckRequest": "uint8 request_id; uint32 valid_registrations_mask>=17",
    "ArmingCheckReply": """uint8 request_id registration_id health_component_index;
        bool health_component_is_present health_component_warning health_component_error can_arm_and_run;
        uint8 num_events; Event[5] events; bool mode_req_angular_velocity mode_req_attitude mode_req_local_alt
        mode_req_local_position mode_req_local_position_relaxed mode_req_global_position
        mode_req_global_position_relaxed>=17 mode_req_mission mode_req_home_position mode_req_prevent_arming
        mode_req_manual_control""",
    "Event": "uint32 id; uint16 event_sequence; uint8[25] arguments; uint8 log_levels",
}

# MESSAGE_VERSION from each release on, where it is above 0 and so shows in the topic's name.
_VERSIONS = {
    "VehicleStatus": {16: 1, 18: 4},
    "VehicleCommandAck": {18: 1},
    "VehicleLocalPosition": {17: 1},
    "BatteryStatus": {17: 1},
    "ArmingCheckRequest": {17: 1},
    "ArmingCheckReply": {17: 1},
}


def chosen_release() -> int:
    """The release to speak where no px4_msgs is installed to say."""
    chosen = os.environ.get("VARCABLE_PX4_RELEASE", f"1.{_DEFAULT_RELEASE}")
    if chosen not in (known := [f"1.{release}" for release in RELEASES]):
        raise InputError(f"VARCABLE_PX4_RELEASE is `{chosen}`, but takes one of {', '.join(known)}.")
    return int(chosen[2:])


def messages_of(release: int) -> tuple[str, ...]:
    return tuple(_FIELDS) if release in MODE_RELEASES else MESSAGES


def fields(message: str, release: int) -> list[tuple[str, str]]:
    """Types and names, in wire order."""
    found = [("uint64", "timestamp")]
    for group in _FIELDS[message].split(";"):
        kind, *entries = group.split()
        for name, since, until in re.findall(r"(\w+)(?:>=(\d+))?(?:<(\d+))?", " ".join(entries)):
            if int(since or 0) <= release < int(until or 99):
                found.append((kind, name))
    return found


def message_version(message: str, release: int) -> int:
    return max((version for since, version in _VERSIONS.get(message, {}).items() if since <= release), default=0)


def definition(message: str, release: int) -> str:
    """The text of a .msg file."""
    lines = [f"{kind} {name}" for kind, name in fields(message, release)]
    if version := message_version(message, release):
        lines.append(f"uint32 MESSAGE_VERSION = {version}")
    return "\n".join(lines) + "\n"
