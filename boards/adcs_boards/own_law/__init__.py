"""A team's own control law: checking it, tracing it into kernels, and the one to start from."""
