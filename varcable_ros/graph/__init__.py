"""The node graph as processes, for `varcable sitl` and the launch files."""
