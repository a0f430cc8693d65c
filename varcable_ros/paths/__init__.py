"""Reference paths, and the splines that join them."""
