"""Open-loop tests of the actuators, by telecommand and telemetry alone."""
