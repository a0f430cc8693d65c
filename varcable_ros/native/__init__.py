"""Generated C, the acados solver and the cache that holds them."""
