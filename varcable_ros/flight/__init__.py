"""The flight components: what each node computes, without ROS."""
