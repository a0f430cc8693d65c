"""Sensor fusion."""
