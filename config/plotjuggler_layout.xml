<?xml version='1.0' encoding='UTF-8'?>
<root>
 <tabbed_widget name="Main Window" parent="main_window">
  <Tab tab_name="Tracking" containers="1">
   <Container>
    <DockSplitter orientation="-" count="3" sizes="0.333;0.333;0.333">
     <DockArea name="Payload and its setpoint (m)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <limitY/>
       <curve name="/estimator/state/payload_position_x/position" color="#0072b2"/>
       <curve name="/estimator/state/payload_position_y/position" color="#d55e00"/>
       <curve name="/estimator/state/payload_position_z/position" color="#009e73"/>
       <curve name="/controller/report/setpoint_x_d0/position" color="#56b4e9"/>
       <curve name="/controller/report/setpoint_y_d0/position" color="#e69f00"/>
       <curve name="/controller/report/setpoint_z_d0/position" color="#66c2a5"/>
      </plot>
     </DockArea>
     <DockArea name="Cable length (m)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <limitY/>
       <curve name="/estimator/state/length/position" color="#0072b2"/>
       <curve name="/controller/report/setpoint_length_d0/position" color="#d55e00"/>
       <curve name="/estimator/state/drum_length/position" color="#009e73"/>
      </plot>
     </DockArea>
     <DockArea name="Body rates (rad/s)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <limitY/>
       <curve name="/estimator/state/body_rate_x/position" color="#0072b2"/>
       <curve name="/estimator/state/body_rate_y/position" color="#d55e00"/>
       <curve name="/estimator/state/body_rate_z/position" color="#009e73"/>
      </plot>
     </DockArea>
    </DockSplitter>
   </Container>
  </Tab>
  <Tab tab_name="Inputs" containers="1">
   <Container>
    <DockSplitter orientation="-" count="2" sizes="0.500;0.500">
     <DockArea name="Thrust and winch pull (N)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <limitY/>
       <curve name="/controller/report/thrust/position" color="#0072b2"/>
       <curve name="/controller/report/pull/position" color="#d55e00"/>
       <curve name="/controller/report/tension/position" color="#009e73"/>
      </plot>
     </DockArea>
     <DockArea name="Torque (N m)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <limitY/>
       <curve name="/controller/report/torque_command_x/position" color="#0072b2"/>
       <curve name="/controller/report/torque_command_y/position" color="#d55e00"/>
       <curve name="/controller/report/torque_command_z/position" color="#009e73"/>
      </plot>
     </DockArea>
    </DockSplitter>
   </Container>
  </Tab>
  <Tab tab_name="Estimates" containers="1">
   <Container>
    <DockSplitter orientation="-" count="2" sizes="0.500;0.500">
     <DockArea name="Parameters">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <limitY/>
       <curve name="/controller/report/payload_mass/position" color="#0072b2"/>
       <curve name="/controller/report/thrust_scale/position" color="#d55e00"/>
       <curve name="/controller/report/winch_friction/position" color="#009e73"/>
      </plot>
     </DockArea>
     <DockArea name="Force on the payload (N)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <limitY/>
       <curve name="/controller/report/payload_force_x/position" color="#0072b2"/>
       <curve name="/controller/report/payload_force_y/position" color="#d55e00"/>
       <curve name="/controller/report/payload_force_z/position" color="#009e73"/>
      </plot>
     </DockArea>
    </DockSplitter>
   </Container>
  </Tab>
  <Tab tab_name="Sensors" containers="1">
   <Container>
    <DockSplitter orientation="-" count="2" sizes="0.500;0.500">
     <DockArea name="Age (s)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <limitY/>
       <curve name="/estimator/state/odometry_age/position" color="#0072b2"/>
       <curve name="/estimator/state/position_age/position" color="#d55e00"/>
       <curve name="/estimator/state/encoder_age/position" color="#009e73"/>
      </plot>
     </DockArea>
     <DockArea name="Health (0 is good)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <limitY/>
       <curve name="/estimator/state/health_odometry/position" color="#0072b2"/>
       <curve name="/estimator/state/health_accelerometer/position" color="#d55e00"/>
       <curve name="/estimator/state/health_mocap_vehicle/position" color="#009e73"/>
       <curve name="/estimator/state/health_mocap_payload/position" color="#56b4e9"/>
       <curve name="/estimator/state/health_cable_imu/position" color="#e69f00"/>
       <curve name="/estimator/state/health_encoder/position" color="#66c2a5"/>
      </plot>
     </DockArea>
    </DockSplitter>
   </Container>
  </Tab>
  <currentTabIndex index="0"/>
 </tabbed_widget>
 <use_relative_time_offset enabled="1"/>
</root>
