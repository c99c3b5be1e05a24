"""A drop-in for `cvxopt.solvers`: write `from nappe.cvxopt import solvers`."""

from . import solvers

__all__ = ["solvers"]
