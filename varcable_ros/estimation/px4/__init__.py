"""What PX4 measures, and the checks among its own sensors."""
