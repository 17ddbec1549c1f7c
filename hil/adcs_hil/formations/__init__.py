"""Flying several spacecraft together."""
