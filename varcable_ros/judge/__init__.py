"""Whether a simulated flight was safe, from the plant's truth and the user's orders alone. See docs/judge.md."""
