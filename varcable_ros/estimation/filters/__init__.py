"""The Kalman filters on the bodies and on the inferred swing."""
