"""The solvers that are programs: Nappe, CSDP and SDPA."""

import json
import math
import os
import re
import shutil
import subprocess
import threading
import time
from abc import abstractmethod
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..options import file_format
from .base import ERROR, INFEASIBLE, OPTIMAL, TIME_LIMIT, UNBOUNDED, Answer, Solver, Task, UnavailableError, repeats
from .blas import announced, openblas_kernel

CHECKOUT = Path(__file__).resolve().parents[3]
# Seconds beyond the limit for reading and writing files, where those are not timed.
FILE_ALLOWANCE = 10.0


@dataclass
class Finished:
    code: int
    seconds: float
    output: str


def execute(command: list[str], folder: Path, limit: float) -> Finished:
    """Run a program and time it. Popen.wait's timeout polls, which would blur the time, so a timer kills it."""
    log = folder / "output"
    with log.open("w") as file:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
        timer = threading.Timer(limit, process.kill)
        timer.start()
        try:
            code = process.wait()
            seconds = time.perf_counter() - start
        finally:
            process.kill()
            timer.cancel()
            timer.join()
    return Finished(code, seconds, log.read_text(errors="replace"))


def is_sdpa(task: Task) -> bool:
    return file_format(task.path) == ".dat-s"


class Program(Solver):
    @abstractmethod
    def command(self, task: Task, solution: Path | None) -> list[str]:
        """The command line; without a path, the solution need not be written."""

    @abstractmethod
    def answer(self, finished: Finished, solution: Path) -> Answer:
        """Read the outcome. The time in it is used only for files that are not timed as a whole process."""

    def accepts(self, task: Task) -> bool:
        return is_sdpa(task)

    def run(self, task: Task) -> Answer:
        first = self.run_once(task)

        def again() -> float:
            if not is_sdpa(task):
                return self.run_once(task).seconds
            finished = execute(self.command(task, None), task.scratch, task.time_limit)
            return finished.seconds if finished.code >= 0 else math.inf

        first.seconds = min([first.seconds, *repeats(first, task, again)])
        return first

    def run_once(self, task: Task) -> Answer:
        solution = task.scratch / "solution.json"
        solution.unlink(missing_ok=True)
        limit = task.time_limit + (0 if is_sdpa(task) else FILE_ALLOWANCE)
        finished = execute(self.command(task, solution), task.scratch, limit)
        if finished.seconds >= limit:
            return Answer(TIME_LIMIT, seconds=task.time_limit)
        try:
            answer = self.answer(finished, solution)
        except (OSError, ValueError, LookupError):
            return Answer(ERROR, note=f"exit code {finished.code} and no solution: {finished.output[:200]}")
        if is_sdpa(task):
            answer.seconds = finished.seconds
        return answer


class Nappe(Program):
    name = "nappe"

    def __init__(self, binary: str | None, out: Path) -> None:
        self.build = binary is None
        self.binary = str(out / "nappe") if binary is None else os.path.abspath(shutil.which(binary) or binary)

    def describe(self) -> str:
        if not self.build:
            if not shutil.which(self.binary):
                raise ValueError(f"--nappe {self.binary}: no such program")
            return "as given by --nappe"
        if subprocess.run(["go", "build", "-o", self.binary, "./cmd/nappe"], cwd=CHECKOUT).returncode:
            raise ValueError("cmd/nappe does not build")
        if not shutil.which("git"):
            return "this checkout"
        commit = subprocess.run(["git", "describe", "--always", "--dirty"], cwd=CHECKOUT, capture_output=True)
        return commit.stdout.decode().strip() or "this checkout"

    def accepts(self, task: Task) -> bool:
        return True

    def command(self, task: Task, solution: Path | None) -> list[str]:
        options = ["--quiet", "--threads", str(task.threads), "--time-limit", f"{task.time_limit:f}s"]
        return [self.binary, "solve", str(task.path), *options, *(["--solution", str(solution)] if solution else [])]

    def answer(self, finished: Finished, solution: Path) -> Answer:
        found = json.loads(solution.read_text())
        x = None if found.get("x") is None else np.array(found["x"], float)
        return Answer(found["status"], x, found["iterations"], found["seconds"], found["newton_solver"])


def describe_debian(program: str, package: str, arguments: list[str]) -> str:
    """The version of a program, and the kernel that OpenBLAS announces as it loads."""
    if not shutil.which(program):
        raise UnavailableError(f"not on the PATH: apt-get install {package}")
    _, output = announced([program, *arguments])
    version = re.search(r"\d+\.\d+\.\d+", output)
    return f"{version[0] if version else 'unknown version'}, {openblas_kernel(output)}"


class Csdp(Program):
    """CSDP at its own tolerances of 1e-8. Its dual is the file's primal."""

    name = "csdp"
    statuses = {0: OPTIMAL, 1: UNBOUNDED, 2: INFEASIBLE, 3: "partial success"}

    def describe(self) -> str:
        return describe_debian("csdp", "coinor-csdp", [])

    def command(self, task: Task, solution: Path | None) -> list[str]:
        return ["csdp", str(task.path), *([str(solution)] if solution else [])]

    def answer(self, finished: Finished, solution: Path) -> Answer:
        with solution.open() as file:
            x = np.array(file.readline().split(), float)
        iterations = [int(count) for count in re.findall(r"Iter: *(\d+)", finished.output)]
        return Answer(self.statuses.get(finished.code, f"failure {finished.code}"), x, max(iterations, default=None))


class Sdpa(Program):
    name = "sdpa"
    statuses = {"pdOPT": OPTIMAL, "pINF_dFEAS": INFEASIBLE, "dUNBD": INFEASIBLE}
    statuses |= {"pFEAS_dINF": UNBOUNDED, "pUNBD": UNBOUNDED}
    # SDPA's defaults, in its order, except that the objective may pass ±1e5, x is printed in full, and X and Y are not.
    parameters = {
        "maxIteration": "100",
        "epsilonStar": "1e-7",
        "lambdaStar": "1e2",
        "omegaStar": "2",
        "lowerBound": "-1e20",
        "upperBound": "1e20",
        "betaStar": "0.1",
        "betaBar": "0.2",
        "gammaStar": "0.9",
        "epsilonDash": "1e-7",
        "xPrint": "%+.16e",
        "XPrint": "NOPRINT",
        "YPrint": "NOPRINT",
        "infPrint": "%+.16e",
    }

    def describe(self) -> str:
        return describe_debian("sdpa", "sdpa", ["--version"])

    def command(self, task: Task, solution: Path | None) -> list[str]:
        settings = task.scratch / "param.sdpa"
        settings.write_text("".join(f"{value} {name}\n" for name, value in self.parameters.items()))
        files = ["-ds", str(task.path), "-o", str(solution or os.devnull), "-p", str(settings)]
        return ["sdpa", *files, "-numThreads", str(task.threads)]

    def answer(self, finished: Finished, solution: Path) -> Answer:
        text = solution.read_text(errors="replace")
        phase = re.findall(r"phase\.value\s*=\s*(\w+)", text)[-1]
        x = np.array(re.findall(r"xVec\s*=\s*\{([^}]*)\}", text)[-1].split(","), float)
        return Answer(self.statuses.get(phase, phase), x, int(re.findall(r"Iteration\s*=\s*(\d+)", text)[-1]))
