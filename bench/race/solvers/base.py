"""What the race asks of a solver."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..problem import Problem, Vector

TOLERANCE = 1e-8
# Runs are repeated until they have taken this many seconds in all: beyond it, noise is a small part of a time.
REPEAT_BUDGET = 2.0

# A solver's other statuses keep its own words.
OPTIMAL = "optimal"
INFEASIBLE = "primal_infeasible"
UNBOUNDED = "dual_infeasible"
TIME_LIMIT = "time_limit"
ERROR = "error"
UNSUPPORTED = "unsupported"


class UnavailableError(Exception):
    """A solver is not installed."""


@dataclass
class Answer:
    status: str
    x: Vector | None = None
    iterations: int | None = None
    seconds: float = math.nan
    note: str = ""


@dataclass(frozen=True)
class Task:
    problem: Problem
    path: Path  # unzipped, if it is an SDPA file
    scratch: Path
    time_limit: float
    threads: int
    repeats: int


class Solver(ABC):
    name: str

    @abstractmethod
    def describe(self) -> str:
        """Load the solver and return its version, or raise UnavailableError."""

    @abstractmethod
    def accepts(self, task: Task) -> bool: ...

    @abstractmethod
    def run(self, task: Task) -> Answer: ...


def repeats(first: Answer, task: Task, again: Callable[[], float]) -> Iterator[float]:
    """The times of further runs, while they are short."""
    spent = first.seconds
    for _ in range(task.repeats - 1):
        if first.status in (ERROR, TIME_LIMIT) or spent >= REPEAT_BUDGET:
            return
        seconds = again()
        spent += seconds
        yield seconds
