"""Where the spacecraft is, and the sun and the field there. Vectors are in TEME."""
