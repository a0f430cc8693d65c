"""The ROS 2 shells. Nothing outside this folder imports rclpy."""
