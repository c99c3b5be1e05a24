"""The peers that take bounds and two-sided rows as they are: HiGHS and PIQP."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..problem import Problem
from .base import INFEASIBLE, OPTIMAL, TOLERANCE, UNBOUNDED, Answer, Task, UnavailableError
from .blas import announced, openblas_kernel
from .library import Library


class Highs(Library):
    """One of HiGHS's interior-point methods, after its presolve and without crossover."""

    package = "highspy"
    statuses = {"kOptimal": OPTIMAL, "kInfeasible": INFEASIBLE, "kUnbounded": UNBOUNDED}

    def __init__(self, method: str, features: frozenset[str] = frozenset()) -> None:
        self.name, self.method, self.features = f"highs-{method}", method, features

    def describe(self) -> str:
        version = super().describe()
        # HiGHS prints a banner and loads a BLAS of its own, so it is questioned in another process.
        refused = f"highspy.Highs().setOptionValue('solver', '{self.method}') != highspy.HighsStatus.kOk"
        code, output = announced([sys.executable, "-c", f"import numpy, highspy; raise SystemExit({refused})"])
        if code:
            raise UnavailableError(f"HiGHS {version} lacks {self.method}: pip install --upgrade 'highspy[extras]'")
        return f"{version}, {openblas_kernel(output)}" if self.method == "hipo" else version

    def configured(self, threads: int) -> Any:
        import highspy

        highs = highspy.Highs()
        options: dict[str, Any] = {"output_flag": False, "threads": threads, "solver": self.method}
        options |= {"run_crossover": "off", "ipm_optimality_tolerance": TOLERANCE}
        for name, value in options.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name}={value}")
        return highs

    def prepare(self, task: Task) -> Callable[[], Answer]:
        model = highs_model(task.problem)
        # Making the object registers hundreds of options, which is no part of solving.
        fresh = [self.configured(task.threads) for _ in range(task.repeats)]
        unused = iter(fresh)

        def solve() -> Answer:
            highs = next(unused)
            highs.passModel(model)
            highs.run()
            status, solution = highs.getModelStatus().name, highs.getSolution()
            x = np.array(solution.col_value) if solution.value_valid else None
            return Answer(self.statuses.get(status, status), x, highs.getInfo().ipm_iteration_count)

        return solve


def highs_model(problem: Problem) -> Any:
    import highspy

    model = highspy.HighsModel()
    lp, A = model.lp_, problem.A.tocsc()
    lp.num_row_, lp.num_col_ = A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = problem.c, problem.lower, problem.upper
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    if problem.P.nnz:
        hessian, P = model.hessian_, sp.tril(problem.P, format="csc")
        hessian.dim_, hessian.start_, hessian.index_, hessian.value_ = len(problem.c), P.indptr, P.indices, P.data
    return model


class Piqp(Library):
    """PIQP's sparse solver at its own tolerances: 1e-8 absolute and 1e-9 relative."""

    name = package = "piqp"
    features = frozenset({"quadratic"})
    statuses = {"PIQP_SOLVED": OPTIMAL, "PIQP_PRIMAL_INFEASIBLE": INFEASIBLE, "PIQP_DUAL_INFEASIBLE": UNBOUNDED}

    def prepare(self, task: Task) -> Callable[[], Answer]:
        import piqp

        p = task.problem
        equal = p.row_lower == p.row_upper
        sided = ~equal & (np.isfinite(p.row_lower) | np.isfinite(p.row_upper))
        data = [sp.triu(p.P, format="csc"), p.c, p.A[equal].tocsc(), p.row_upper[equal]]
        data += [p.A[sided].tocsc(), p.row_lower[sided], p.row_upper[sided], p.lower, p.upper]

        def solve() -> Answer:
            solver = piqp.SparseSolver()
            solver.setup(*data)
            status = solver.solve().name
            return Answer(self.statuses.get(status, status), np.array(solver.result.x), solver.result.info.iter)

        return solve
