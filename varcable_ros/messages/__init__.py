"""What the components tell each other, as plain data. `wire` translates these to ROS messages."""
