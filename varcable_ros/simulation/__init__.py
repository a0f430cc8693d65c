"""The simulated vehicle, its autopilot and sensors, and the in-process flight."""
