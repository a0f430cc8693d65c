"""The link to PX4: what it says, and what we ask of it."""
