"""Keeps the manual true: writes its reference from the code, and runs its commands."""
