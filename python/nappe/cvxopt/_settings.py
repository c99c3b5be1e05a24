"""CVXOPT's options, and its stopping test on top of Nappe's."""

import math
import numbers
from collections.abc import Callable
from typing import Any

from .._options import Options, Outcome, Progress

Solution = dict[str, Any]
# An attempt solves with the given options, and returns Nappe's outcome and CVXOPT's result without a status.
Attempt = Callable[[Options], tuple[Outcome, Solution]]

PRIMAL_RAY, DUAL_RAY = (f"residual as {side} infeasibility certificate" for side in ("primal", "dual"))
_CERTIFICATES = {"primal_infeasible": PRIMAL_RAY, "dual_infeasible": DUAL_RAY}
# Nappe's tolerance over CVXOPT's. It measures by the largest entry, and CVXOPT by the 2-norm.
_MARGIN = 0.1
# The tolerance of Nappe's `almost_optimal`.
_ALMOST = 1e-5
# A relative residual this small is rounding error, which no further iteration removes.
_ROUNDING = 1e-13
# Tolerances that differ by this factor are a few iterations apart, and so worth a callback.
_FAR_APART = 100
_MOST_ATTEMPTS = 3


def relative_gap(gap: float, primal: float, dual: float) -> float | None:
    size = -primal if primal < 0 else dual
    return gap / size if size > 0 else None


class Settings:
    """The options of one call."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.verbose = bool(given.get("show_progress", True))
        self.maxiters = given.get("maxiters", 100)
        if not isinstance(self.maxiters, numbers.Integral) or int(self.maxiters) < 1:
            raise ValueError("options['maxiters'] must be a positive integer")
        self.abstol, self.reltol = _number(given, "abstol", 1e-7), _number(given, "reltol", 1e-6)
        self.feastol = _number(given, "feastol", 1e-7)
        # Either of the two gaps will do.
        self.gaptol = max(self.abstol, self.reltol)
        if self.feastol <= 0 or self.gaptol <= 0:
            raise ValueError("options['feastol'] must be positive, and so must options['abstol'] or options['reltol']")

    def solve(self, attempt: Attempt) -> Solution:
        """Repeats an attempt until its result passes CVXOPT's test too, and gives it a status."""
        tolerance = _MARGIN * min(self.feastol, self.gaptol, 1)
        far_apart = max(self.feastol / self.gaptol, self.gaptol / self.feastol) >= _FAR_APART
        callback = self._proceeds if far_apart else None
        given = {"max_iterations": self.maxiters, "verbose": self.verbose}
        for _ in range(_MOST_ATTEMPTS):
            options = Options.of(given | {"tol": tolerance, "callback": callback})
            outcome, solution = attempt(options)
            status, shortfall = self._judge(outcome, solution)
            if shortfall <= 1:
                rays = solution.keys() & _CERTIFICATES.values() if status == "optimal" else ()
                return {"status": status} | solution | dict.fromkeys(rays)
            if outcome.status == "optimal" or outcome.status in _CERTIFICATES:
                tolerance *= _MARGIN * max(1 / shortfall, _ROUNDING)
            elif outcome.status.endswith("_infeasible") and tolerance < _MARGIN * min(self.feastol, 1):
                # A certificate was held to the tolerance of the gap.
                tolerance = _MARGIN * min(self.feastol, 1)
            elif outcome.status != "interrupted":
                break
            callback = None
        return {"status": "unknown"} | solution

    def _proceeds(self, progress: Progress) -> bool:
        return not self._within(progress, _MARGIN * self.feastol, _MARGIN * self.gaptol)

    @staticmethod
    def _within(progress: Progress, feastol: float, gaptol: float) -> bool:
        return progress.primal_residual <= feastol and progress.dual_residual <= feastol and progress.gap <= gaptol

    def _judge(self, outcome: Outcome, solution: Solution) -> tuple[str, float]:
        """Returns the status that a result claims, and its worst measure over the tolerance for it."""
        if outcome.status in _CERTIFICATES:
            # Only a cone LP has a status for a certificate; other results have nothing more to gain.
            key = _CERTIFICATES[outcome.status]
            own = outcome.dual_residual if key == PRIMAL_RAY else outcome.primal_residual
            if solution.get(key) is None:
                return "unknown", 0
            return outcome.status.replace("_", " "), self._infeasibility(solution[key], own)
        stopped_short = outcome.status in ("almost_optimal", "interrupted", "iteration_limit")
        near = self._within(outcome, max(self.feastol, _ALMOST), max(self.gaptol, _ALMOST))
        if outcome.status != "optimal" and not (stopped_short and near):
            return "unknown", math.inf
        return "optimal", max(
            self._infeasibility(solution["primal infeasibility"], outcome.primal_residual),
            self._infeasibility(solution["dual infeasibility"], outcome.dual_residual),
            min(_over(solution["gap"], self.abstol), _over(solution["relative gap"], self.reltol)),
        )

    def _infeasibility(self, measure: float, own: float) -> float:
        return 0 if own <= min(_ROUNDING, self.feastol) else _over(measure, self.feastol)


def _over(measure: float | None, tolerance: float) -> float:
    return math.inf if measure is None or math.isnan(measure) or tolerance <= 0 else measure / tolerance


def _number(given: dict[str, Any], key: str, default: float) -> float:
    value = given.get(key, default)
    if not isinstance(value, numbers.Real) or math.isnan(value):
        raise ValueError(f"options[{key!r}] must be a number, not {value!r}")
    return float(value)
