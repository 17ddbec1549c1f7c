"""The commands of `adcs bench`."""
