"""What places the payload: mocap, or a sensor on the cable."""
