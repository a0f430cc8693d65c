"""The kinds of winch drive, one file each: what the controller asks of it, and how the guard keeps it safe."""
