"""Where the body and the wheels are."""
