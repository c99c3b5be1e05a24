"""Runs one solver on one model in a child process, which can be stopped when it is over its time."""

import argparse
import math
import multiprocessing
import resource
import signal
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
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


def _through_cvxpy(model: Model, way: str, given: argparse.Namespace) -> Callable[[], Run]:
    solver, settings = NAPPE(), {"threads": given.threads, "structure": way == "detected"}
    if way == "clarabel":
        solver, settings = cp.CLARABEL, {"max_threads": given.threads}
    data, chain, inverse = model.problem.get_problem_data(solver, solver_opts={})
    if way == "clarabel":
        resource.setrlimit(resource.RLIMIT_AS, (int(given.memory_limit * 2**30),) * 2)

    def solve() -> Run:
        solution = chain.invert(chain.solve_via_data(model.problem, data, solver_opts=dict(settings)), inverse)
        if solution.status != cp.OPTIMAL:
            return Run(size=model.size, failure=solution.status)
        name = solution.attr["solver_specific_stats"]["newton_solver"] if way != "clarabel" else ""
        return Run(solution.attr["solve_time"], solution.opt_val, name, model.size)

    return solve


def _by_hand(model: Model, given: argparse.Namespace) -> Run:
    result = model.by_hand(threads=given.threads)
    return Run(result.seconds, result.objective, failure="" if result.status == "optimal" else result.status)


def _child(name: str, way: str, given: argparse.Namespace, parent: Connection) -> None:
    model = MODELS[name](Data(given.scale))
    runs: dict[str, list[Run]] = {}
    try:
        solvers = {way: _through_cvxpy(model, way, given)}
        if way == "detected" and model.by_hand and "hand" not in given.skip:
            solvers["hand"] = partial(_by_hand, model, given)
        # The two take turns, so that a slow spell of the machine falls on both.
        for _ in range(given.repeats if way == "detected" else 1):
            for key, solve in solvers.items():
                parent.send(READY)
                runs.setdefault(key, []).append(solve())
    except MemoryError:
        runs = {way: [Run(failure="out of memory")]}
    parent.send({key: min(made, key=lambda run: run.seconds) for key, made in runs.items()})


def measure(name: str, way: str, given: argparse.Namespace) -> dict[str, Run]:
    """Returns the best run by its way. With "detected" comes "hand", if the model has such a solver."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(name, way, given, sender))
    child.start()
    sender.close()
    try:
        message = receiver.recv()
        while message == READY:
            if not receiver.poll(given.time_limit + GRACE):
                return {way: Run(given.time_limit, failure=f"over {given.time_limit:g} s")}
            message = receiver.recv()
        return message
    except EOFError:
        # A failed allocation aborts Clarabel's process, and the system kills one that takes all the memory.
        child.join()
        killed = child.exitcode in (-signal.SIGABRT, -signal.SIGKILL)
        return {way: Run(failure="out of memory" if killed else "failed")}
    finally:
        child.kill()
        child.join()
