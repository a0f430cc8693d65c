"""Frames, the paper's equations of motion, and the rotors."""
