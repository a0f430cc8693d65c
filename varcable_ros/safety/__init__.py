"""What is done about an event, and the limits that hold whatever the verdict."""
