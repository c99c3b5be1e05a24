"""The solvers in the race."""
