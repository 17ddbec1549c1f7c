"""What differs between the ports of MicroPython."""
