"""Monte Carlo runs and sweeps: many variations of one scenario, and their statistics."""
