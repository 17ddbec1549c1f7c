"""The firmware. It imports only MicroPython modules, once the bundler has written in the interface."""
