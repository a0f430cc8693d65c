"""The settings schema, and the files and options that fill it."""
