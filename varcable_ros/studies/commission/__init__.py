"""Measures a winch on the bench, with a known weight."""
