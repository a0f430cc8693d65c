"""PX4 beside the plant: imitated, or real firmware over MAVLink."""
