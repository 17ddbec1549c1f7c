"""The parts that a profile fits: whose turn it is on a bus, and what becomes of their readings."""
