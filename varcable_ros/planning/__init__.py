"""The cable length generator."""
