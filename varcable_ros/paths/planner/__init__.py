"""Plans the payload's path and the cable's length together: `route` calls `search`, `seed` and `optimiser` in turn."""
