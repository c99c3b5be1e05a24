"""Runs a solver that is a Python library in a forked child, which can be killed at the time limit."""

import importlib
import importlib.metadata
import multiprocessing
import os
import resource
import time
from abc import abstractmethod
from collections.abc import Callable
from multiprocessing.connection import Connection

from .base import ERROR, TIME_LIMIT, Answer, Solver, Task, UnavailableError, repeats

# A child may map this share of the machine's memory, so that a huge factor is an error and not a stall.
MEMORY_SHARE = 0.75
# Seconds for converting a problem to a solver's own types, which is not timed.
CONVERSION_LIMIT = 120.0


class Library(Solver):
    package: str
    features: frozenset[str] = frozenset()

    @abstractmethod
    def prepare(self, task: Task) -> Callable[[], Answer]:
        """Convert the problem, and return the call that is timed: set-up and solve, from scratch."""

    def describe(self) -> str:
        try:
            importlib.import_module(self.package)
        except ImportError as error:
            raise UnavailableError(f"{error}: pip install {self.package}") from error
        return importlib.metadata.version(self.package)

    def accepts(self, task: Task) -> bool:
        return task.problem.features() <= self.features

    def run(self, task: Task) -> Answer:
        context = multiprocessing.get_context("fork")
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=self.serve, args=(task, sender))
        child.start()
        sender.close()
        try:
            return collect(receiver, task.time_limit)
        except EOFError:
            child.join()
            return Answer(ERROR, note=f"the process ended with code {child.exitcode}")
        finally:
            child.kill()
            child.join()
            receiver.close()

    def serve(self, task: Task, parent: Connection) -> None:
        """In the child: send None when the clock starts, then the answer, then the time of each repeat."""
        confine()
        try:
            solve = self.prepare(task)
        except Exception as error:  # whatever a peer raises is its result
            parent.send(failure(error))
            return
        parent.send(None)
        first = timed(solve)
        parent.send(first)
        for seconds in repeats(first, task, lambda: timed(solve).seconds):
            parent.send(seconds)


def confine() -> None:
    """Silence this process and limit its memory."""
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)
    limit = int(MEMORY_SHARE * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    if soft == resource.RLIM_INFINITY and os.uname().sysname == "Linux":
        resource.setrlimit(resource.RLIMIT_AS, (limit, hard))


def failure(error: Exception) -> Answer:
    return Answer(ERROR, note=f"{type(error).__name__}: {error}")


def timed(solve: Callable[[], Answer]) -> Answer:
    start = time.perf_counter()
    try:
        answer = solve()
    except Exception as error:  # whatever a peer raises is its result
        return failure(error)
    answer.seconds = time.perf_counter() - start
    return answer


def collect(child: Connection, time_limit: float) -> Answer:
    if not child.poll(CONVERSION_LIMIT):
        return Answer(ERROR, note="converting the problem took too long")
    if (refusal := child.recv()) is not None:
        return refusal
    if not child.poll(time_limit):
        return Answer(TIME_LIMIT, seconds=time_limit)
    answer = child.recv()
    try:
        while child.poll(time_limit):
            answer.seconds = min(answer.seconds, child.recv())
    except EOFError:
        pass  # the child has made its last repeat
    return answer
