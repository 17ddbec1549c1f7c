"""The flight logic that only a build with the `orbit` feature has."""
