"""The commands that prepare a board."""
