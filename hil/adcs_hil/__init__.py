"""The simulator: plant, device emulators, targets and scenarios."""
