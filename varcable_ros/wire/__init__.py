"""Topics, and the translation between plain messages and ROS messages."""
