"""The errors of QPs' answers, with and without the solve on the active set."""

from pathlib import Path

import nappe

# An error under this is nearly all rounding.
EXACT = 1e-11


def residual(result: nappe.Result) -> float:
    return max(result.primal_residual, result.dual_residual)


def error(result: nappe.Result) -> float:
    return max(residual(result), result.gap)


def main(paths: list[Path], time_limit: float) -> None:
    exact = worse = 0
    print("| problem | interior error | polished residuals | polished error |\n|---|--:|--:|--:|")
    for path in paths:
        problem = nappe.read(path)
        interior, polished = (problem.solve(threads=1, time_limit=time_limit, vertex=flag) for flag in (False, True))
        exact += polished.status == "optimal" and error(polished) < EXACT
        worse += error(polished) > max(error(interior), EXACT)
        if not error(polished) < EXACT:
            print(f"| {path.name} | {error(interior):.1e} | {residual(polished):.1e} | {error(polished):.1e} |")
    print(f"\n{exact} of {len(paths)} have residuals and gap under {EXACT:g}; {worse} got worse.")
