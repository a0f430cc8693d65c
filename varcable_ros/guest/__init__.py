"""A law from another package flies as a guest: ours runs beside it, bounds it, and takes over when it fails."""
