"""A profile's parts in the simulator: emulators of their registers, and the buses between them and the firmware."""
