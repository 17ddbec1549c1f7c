"""One file a part: bytes and counts to readings, and outputs to pins."""
