"""Who flies, and what is done about a fault."""
