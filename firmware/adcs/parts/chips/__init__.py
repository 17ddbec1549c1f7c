"""One driver a file. docs/parts.md says what such a file holds."""
