"""Nodes in a simulation or a replay, and the ways in which its time runs. Real flight imports none of this."""
