"""One emulator a file, named as its driver is. None shares a constant with its driver."""
