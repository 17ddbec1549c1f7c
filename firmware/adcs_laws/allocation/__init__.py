"""From a body torque to wheel and coil commands."""
