"""Solve with CVXPY the problems of TestAgainstCVXPY: JSON in, JSON out."""

import json
import sys

import cvxpy as cp
import numpy as np


def flat(x):
    return cp.vec(x, order="C")


def solve(function, anchor, definite, in_constraint):
    x = cp.Variable((3, 3))
    f = eval(function, {"cp": cp, "X": x, "M": definite, "flat": flat})
    total = cp.sum(f) if f.is_convex() else -cp.sum(f)
    constraints = [cp.sum(x) == 9, x <= 2.3, x >= 0.25, x >> 0.55 * definite]
    if in_constraint:
        bound = cp.Variable()
        constraints.append(total <= bound)
        total = bound
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - anchor) + 0.1 * total), constraints)
    problem.solve(solver=cp.SCS, eps=1e-10)
    assert problem.status == cp.OPTIMAL, (function, problem.status)
    equality, upper, lower, *rest = (np.ravel(k.dual_value) for k in constraints)
    return {
        "Objective": problem.value,
        "Values": np.ravel(f.value).tolist(),
        "Duals": [dual.tolist() for dual in (equality, upper - lower, *rest)],
    }


def main():
    request = json.load(sys.stdin)
    anchor, definite = (np.reshape(request[name], (3, 3)) for name in ("anchor", "definite"))
    answers = {
        function: [solve(function, anchor, definite, place) for place in (False, True)]
        for function in request["functions"]
    }
    json.dump(answers, sys.stdout)


if __name__ == "__main__":
    main()
