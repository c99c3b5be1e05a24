"""Chooses the solvers for a race, and says what they run on."""

import platform
import re
import sys
from pathlib import Path

from threadpoolctl import threadpool_info

from .options import Options, file_format
from .problem import Problem
from .solvers.base import Solver, UnavailableError
from .solvers.bounded import Highs, Piqp
from .solvers.conic import Clarabel, Cvxopt, Ecos, Scs
from .solvers.programs import Csdp, Nappe, Sdpa


def suited_peers(path: Path, problem: Problem) -> list[str]:
    """The strongest peers for this kind of problem."""
    features = problem.features()
    if file_format(path) == ".dat-s":
        return ["csdp", "sdpa"]
    if features & {"psd", "pow", "pow-nd"}:
        return ["clarabel", "scs"]
    if features & {"soc", "exp"}:
        return ["clarabel", "ecos"]
    return ["highs-hipo", "piqp", "clarabel"] if features else ["highs", "piqp", "clarabel", "ecos"]


def enter(names: list[str], options: Options) -> dict[Solver, str]:
    """The named solvers that are installed, each with its version."""
    solvers = [Nappe(options.nappe, options.out), Highs("ipx"), Highs("hipo", frozenset({"quadratic"})), Piqp()]
    solvers += [Clarabel(), Ecos(), Cvxopt(), Scs(), Csdp(), Sdpa()]
    entrants = {}
    for solver in solvers:
        if solver.name in names or solver.name.partition("-")[0] in names:
            try:
                entrants[solver] = solver.describe()
            except UnavailableError as error:
                print(f"race: leaving out {solver.name}: {error}", file=sys.stderr)
    if not entrants:
        raise ValueError("none of the solvers is installed")
    return entrants


def processor() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.machine()


def conditions(entrants: dict[Solver, str], options: Options) -> str:
    """A Markdown list of the machine, the settings, the versions and each OpenBLAS that is loaded."""
    settings = f"threads {options.threads}, time limit {options.time_limit:g} s, least of up to {options.repeats} runs"
    lines = [f"{processor()}; {settings}", *(f"{solver.name}: {version}" for solver, version in entrants.items())]
    lines += sorted(
        f"OpenBLAS {blas['version']} in {Path(blas['filepath']).parent.name}: kernel {blas['architecture']}"
        for blas in threadpool_info()
        if blas["internal_api"] == "openblas"
    )
    return "".join(f"- {line}\n" for line in lines)
