"""The sensors that tell the cable's direction without mocap, one file each."""
