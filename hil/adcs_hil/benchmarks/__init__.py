"""The simulator's speed, and Basilisk as its yardstick."""
