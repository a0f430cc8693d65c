<?xml version="1.0" encoding="UTF-8"?>
<!-- A Fast DDS profile for discovery that is kept to localhost. transport.py says why it is another. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="varcable" is_default_profile="true">
    <rtps>
      <!-- ROS adds shared memory beside UDP. This tells peers not to use it. -->
      <defaultUnicastLocatorList>
        <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
      </defaultUnicastLocatorList>
      <!-- Otherwise we announce our Ethernet address, which an agent that is kept on loopback may discard. -->
      <builtin>
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
      </builtin>
      <!-- ROS matches types by name, and the service that looks them up can crash a process in Fast DDS 3.2. -->
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>disabled</value></property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
