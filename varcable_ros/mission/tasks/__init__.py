"""The kinds of task, one file each. A task says which step the measured situation calls for."""
