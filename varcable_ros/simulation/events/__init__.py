"""What befalls the payload and the vehicle, one class for each `fault.kind`."""
