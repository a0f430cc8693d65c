"""Where to go next: paths, goals and deliveries."""
