"""The measurements behind docs/results.md. `make results` runs them; each file of `parts` writes one section."""
