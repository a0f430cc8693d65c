"""The link to the ground station, over MAVLink."""
