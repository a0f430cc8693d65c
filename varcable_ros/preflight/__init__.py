"""The check before engaging: no unit, axis or field of a driver is believed until it agrees with the rest."""
