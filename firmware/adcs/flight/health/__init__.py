"""Finding faults, and recovering from them."""
