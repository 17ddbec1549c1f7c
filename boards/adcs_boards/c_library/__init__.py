"""The core as `adcs.o` and `adcs.h`, for a computer that runs no MicroPython."""
