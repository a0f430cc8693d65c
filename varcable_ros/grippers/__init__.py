"""The ways of letting the payload go, one file each."""
