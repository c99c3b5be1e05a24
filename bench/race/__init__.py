"""Races Nappe against other solvers. The command is ./run."""
