"""Jobs made of many flights, or of a recorded one."""
