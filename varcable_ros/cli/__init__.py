"""The `varcable` command."""
