"""Nappe: an interior-point solver for cone programs.

`nappe.cvxpy`, `nappe.cvxopt` and `nappe.sklearn` adapt it to those packages.
"""

from . import cones, svm
from ._batch import BatchResult, solve_batch
from ._linprog import linprog
from ._logistic import LogisticFit, logistic
from ._matrices import BoundedSDPResult, NuclearResult, bounded_sdp, nuclear
from ._newton import Scaling
from ._options import Progress
from ._read import Problem, read
from ._regression import Fit, l1, lasso, lasso_path
from ._result import Point, Result
from ._solve import Solver, solve

__all__ = [
    "BatchResult",
    "BoundedSDPResult",
    "Fit",
    "LogisticFit",
    "NuclearResult",
    "Point",
    "Problem",
    "Progress",
    "Result",
    "Scaling",
    "Solver",
    "bounded_sdp",
    "cones",
    "l1",
    "lasso",
    "lasso_path",
    "linprog",
    "logistic",
    "nuclear",
    "read",
    "solve",
    "solve_batch",
    "svm",
]
