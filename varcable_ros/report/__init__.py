"""Metrics, trace and report of a flight."""
