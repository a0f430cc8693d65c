"""The kinds of table that hold a path. Each module's `read` gives a `Table`, or None if the file is of another kind."""
