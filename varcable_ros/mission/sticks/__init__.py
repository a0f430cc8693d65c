"""`reference.kind: sticks`: the pilot flies the payload."""
