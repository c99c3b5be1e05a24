"""Have HiGHS or PuLP write again the files in the current folder."""

import math
import sys
from typing import Any

import highspy


def read(name: str) -> Any:
    highs: Any = highspy.Highs()
    highs.silent()
    highs.setOptionValue("small_matrix_value", 1e-12)
    if highs.readModel(name) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {name}")
    return highs


def by_highs() -> None:
    read("ours.lp").writeModel("highs.mps")
    read("ours.mps").writeModel("highs-again.mps")
    read("renamed.mps").writeModel("highs.lp")


def finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None


def by_pulp() -> None:
    """State the problem as a user of PuLP would, since its own reader knows no ranges."""
    import pulp

    lp = read("plain.mps").getLp()
    problem = pulp.LpProblem("plain")
    variables = [
        problem.add_variable(name, finite(lower), finite(upper))
        for name, lower, upper in zip(lp.col_names_, lp.col_lower_, lp.col_upper_, strict=True)
    ]
    problem += pulp.LpAffineExpression(list(zip(variables, lp.col_cost_, strict=True)))
    rows: list[list[Any]] = [[] for _ in range(lp.num_row_)]
    start, index, value = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    for j, variable in enumerate(variables):
        for k in range(start[j], start[j + 1]):
            rows[index[k]].append((variable, value[k]))
    for terms, lower, upper in zip(rows, lp.row_lower_, lp.row_upper_, strict=True):
        row = pulp.LpAffineExpression(terms)
        if lower == upper:
            problem += row == lower
            continue
        if math.isfinite(lower):
            problem += row >= lower
        if math.isfinite(upper):
            problem += row <= upper
    problem.writeMPS("pulp.mps")
    problem.writeLP("pulp.lp")


if __name__ == "__main__":
    {"highs": by_highs, "pulp": by_pulp}[sys.argv[1]]()
