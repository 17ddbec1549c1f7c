"""Board profiles: their format, their checks and the bundled ones."""
