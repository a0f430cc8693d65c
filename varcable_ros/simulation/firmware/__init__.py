"""Real PX4 firmware in the loop: its SITL build, the XRCE agent, and MAVLink to both plant and pilot."""
