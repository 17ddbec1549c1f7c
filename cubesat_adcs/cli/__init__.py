"""The `adcs` command: argument handling only."""
