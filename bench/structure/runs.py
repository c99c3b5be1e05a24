"""Runs one solver on one model in a child process, which can be stopped when it is over its time."""

import argparse
import math
import multiprocessing
import resource
import signal
from dataclasses import dataclass
from multiprocessing.connection import Connection

import cvxpy as cp

from nappe.cvxpy import NAPPE

from .models import MODELS, Data, Model

# Solvers look at the clock once an iteration, and the child has this many seconds to reply.
GRACE = 2.0
READY = "ready"


@dataclass(frozen=True)
class Run:
    """If the solver failed, `seconds` is a lower bound or NaN."""

    seconds: float = math.nan
    objective: float = math.nan
    solver: str = ""
    size: str = ""
    failure: str = ""


def _through_cvxpy(model: Model, way: str, given: argparse.Namespace, parent: Connection) -> list[Run]:
    solver, settings = NAPPE(), {"threads": given.threads, "structure": way == "detected"}
    if way == "clarabel":
        solver, settings = cp.CLARABEL, {"max_threads": given.threads}
    problem, runs = model.problem, []
    data, chain, inverse = problem.get_problem_data(solver, solver_opts={})
    if way == "clarabel":
        resource.setrlimit(resource.RLIMIT_AS, (int(given.memory_limit * 2**30),) * 2)
    for _ in range(given.repeats if way == "detected" else 1):
        parent.send(READY)
        solution = chain.invert(chain.solve_via_data(problem, data, solver_opts=dict(settings)), inverse)
        if solution.status != cp.OPTIMAL:
            return [Run(size=model.size, failure=solution.status)]
        name = solution.attr["solver_specific_stats"]["newton_solver"] if way != "clarabel" else ""
        runs.append(Run(solution.attr["solve_time"], solution.opt_val, name, model.size))
    return runs


def _by_hand(model: Model, given: argparse.Namespace, parent: Connection) -> list[Run]:
    runs: list[Run] = []
    while model.by_hand and len(runs) < given.repeats:
        parent.send(READY)
        result = model.by_hand(threads=given.threads)
        runs.append(Run(result.seconds, result.objective, failure="" if result.status == "optimal" else result.status))
    return runs


def _child(name: str, way: str, given: argparse.Namespace, parent: Connection) -> None:
    model = MODELS[name](Data(given.scale))
    try:
        runs = _by_hand(model, given, parent) if way == "hand" else _through_cvxpy(model, way, given, parent)
    except MemoryError:
        runs = [Run(failure="out of memory")]
    parent.send(min(runs, key=lambda run: run.seconds, default=None))


def measure(name: str, way: str, given: argparse.Namespace) -> Run | None:
    """Returns the best run, or None if the model has no such solver."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(name, way, given, sender))
    child.start()
    sender.close()
    try:
        message = receiver.recv()
        while message == READY:
            if not receiver.poll(given.time_limit + GRACE):
                return Run(given.time_limit, failure=f"over {given.time_limit:g} s")
            message = receiver.recv()
        return message
    except EOFError:
        # A failed allocation aborts Clarabel's process, and the system kills one that takes all the memory.
        child.join()
        return Run(failure="out of memory" if child.exitcode in (-signal.SIGABRT, -signal.SIGKILL) else "failed")
    finally:
        child.kill()
        child.join()
