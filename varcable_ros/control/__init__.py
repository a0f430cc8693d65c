"""The control laws and their adaptation, as symbolic expressions."""
