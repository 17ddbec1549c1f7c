"""The commands of the ground station."""
