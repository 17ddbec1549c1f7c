"""What the firmware costs: its cycle on a board, and each kernel."""
