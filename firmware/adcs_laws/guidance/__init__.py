"""Where the body should be."""
