"""Solving beyond the default tolerance, where that can be had."""

import dataclasses
import math
from typing import Any

from ._options import Options
from ._result import Result
from ._solve import solve

_FINAL = ("optimal", "primal_infeasible", "dual_infeasible", "time_limit", "interrupted")


def solve_finely(data: dict[str, Any], options: dict[str, Any], tolerance: float) -> Result:
    """Tries for the tolerance, and solves again for the default if it is out of reach. A tol overrides both."""
    arguments: dict[str, Any] = {"tol": tolerance, **data, **options}
    fine = solve(**arguments)
    seconds_left = (options.get("time_limit") or math.inf) - fine.seconds
    is_far = not max(fine.primal_residual, fine.dual_residual, fine.gap) <= Options().tol
    met_users_limit = fine.status == "iteration_limit" and "max_iterations" in options and is_far
    if "tol" in options or fine.status in _FINAL or met_users_limit or seconds_left <= 0:
        return fine
    arguments.update(tol=Options().tol, time_limit=seconds_left)
    usual = solve(**arguments)
    return dataclasses.replace(
        usual, iterations=fine.iterations + usual.iterations, seconds=fine.seconds + usual.seconds
    )
