"""Evidence that a wheel, a coil or a sensor has failed."""
