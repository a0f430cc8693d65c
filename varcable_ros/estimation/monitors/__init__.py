"""The statistics by which any sensor is judged."""
