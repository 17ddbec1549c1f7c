"""Boot, pins, buses, storage and the scheduler."""
