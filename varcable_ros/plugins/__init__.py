"""Finds the parts that the settings choose by name, and writes packages for new ones."""
