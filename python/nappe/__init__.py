"""Nappe: an interior-point solver for cone programs.

`nappe.cvxpy`, `nappe.cvxopt` and `nappe.sklearn` adapt it to those packages.
"""

from . import cones
from ._matrices import BoundedSDPResult, NuclearResult, bounded_sdp, nuclear
from ._newton import Scaling
from ._options import Progress
from ._solve import Point, Result, Solver, solve

__all__ = [
    "BoundedSDPResult",
    "NuclearResult",
    "Point",
    "Progress",
    "Result",
    "Scaling",
    "Solver",
    "bounded_sdp",
    "cones",
    "nuclear",
    "solve",
]
