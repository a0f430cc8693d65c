"""The classes that plugins derive from, one file each. Those of laws are in `control/law.py`."""
