"""The plant, its orbit and its environment."""
