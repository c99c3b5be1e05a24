"""The one rule by which every answer is judged."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

from .feasibility import violation
from .problem import Problem
from .solvers.base import INFEASIBLE, OPTIMAL, UNBOUNDED, UNSUPPORTED, Answer

# A hundred times the solvers' tolerance, because each measures its residuals in its own way.
TOLERANCE = 1e-6

SOLVED = "solved"
WRONG = "wrong"  # a claim that fails the check
UNCLAIMED = "unclaimed"  # x passes the check, but the solver stopped short of calling it optimal
UNSOLVED = "unsolved"


@dataclass(frozen=True)
class Reference:
    statuses: tuple[str, ...]
    objective: float = math.nan
    tolerance: float = TOLERANCE
    source: str = "reference"

    def error(self, objective: float) -> float:
        return abs(objective - self.objective) / (1 + abs(self.objective))


@dataclass
class Result:
    """One solver on one problem: a row of results.tsv."""

    problem: str
    solver: str
    status: str
    seconds: float
    iterations: int | None = None
    objective: float = math.nan
    violation: float = math.nan
    objective_error: float = math.nan
    verdict: str = UNSOLVED
    judged_by: str = ""
    note: str = ""

    @property
    def feasible(self) -> bool:
        return self.violation <= TOLERANCE


def read_references(folder: Path) -> dict[str, Reference]:
    """The rows of ../reference.tsv that are about this folder, by file name."""
    table = folder.parent / "reference.tsv"
    if not table.exists():
        return {}
    with table.open(newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    references = {}
    for line, row in enumerate(rows, 2):
        try:
            path, statuses = Path(row["file"]), tuple(row["status"].split("|"))
            objective = float(row["objective"]) if OPTIMAL in statuses else math.nan
            reference = Reference(statuses, objective, float(row.get("tolerance") or TOLERANCE))
        except (KeyError, ValueError, TypeError, AttributeError) as error:
            raise ValueError(f"{table}:{line}: need a file, a status and, if optimal, an objective") from error
        if path.parent.name == folder.name:
            references[path.name] = reference
    return references


def measure(name: str, solver: str, problem: Problem, answer: Answer) -> Result:
    """Recompute the objective and the violation from x; nothing else the solver says of them is used."""
    result = Result(name, solver, answer.status, answer.seconds, answer.iterations, note=answer.note)
    if answer.x is not None and answer.status not in (INFEASIBLE, UNBOUNDED):
        result.violation = violation(problem, answer.x)
        if math.isfinite(result.violation):
            result.objective = problem.objective(answer.x)
    return result


def consensus(results: list[Result], sense: float) -> Reference:
    """The feasible optimum that most solvers agree with, the better one on a tie; failing that, infeasibility."""
    feasible = [result for result in results if result.feasible]
    claims = [result.objective for result in feasible if result.status == OPTIMAL]

    def support(value: float) -> int:
        return sum(Reference((OPTIMAL,), value).error(result.objective) <= TOLERANCE for result in feasible)

    if claims:
        best = max(claims, key=lambda value: (support(value), -sense * value))
        return Reference((OPTIMAL,), best, source=agreement(support(best)))
    possible = (UNBOUNDED,) if feasible else (INFEASIBLE, UNBOUNDED)
    votes = {status: sum(result.status == status for result in results) for status in possible}
    most = max(votes.values())
    return Reference(tuple(status for status in possible if votes[status] == most), source=agreement(most))


def agreement(solvers: int) -> str:
    return f"{solvers} solvers" if solvers > 1 else "unconfirmed"


def judge(result: Result, reference: Reference, time_limit: float) -> None:
    """Fill in the verdict."""
    result.judged_by = reference.source
    result.objective_error = reference.error(result.objective)
    passes = result.feasible and result.objective_error <= reference.tolerance
    if result.status == UNSUPPORTED:
        result.verdict = UNSUPPORTED
    elif result.seconds > time_limit:
        result.verdict = UNSOLVED
    elif result.status == OPTIMAL:
        result.verdict = SOLVED if passes else WRONG
    elif result.status in (INFEASIBLE, UNBOUNDED):
        result.verdict = SOLVED if result.status in reference.statuses else WRONG
    else:
        result.verdict = UNCLAIMED if passes else UNSOLVED
