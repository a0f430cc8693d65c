"""Lists of tasks as data: what was asked, for the mission that flies it and for the judge."""
