"""The peers that take the conic form: Clarabel, ECOS, SCS and CVXOPT."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..problem import is_3d_power
from .base import INFEASIBLE, OPTIMAL, TOLERANCE, UNBOUNDED, Answer, Task
from .conic_form import Layout, conic_form
from .library import Library

# Clarabel's default; ECOS and CVXOPT, which stop at 100, are given as many.
MAX_ITERATIONS = 200


class Clarabel(Library):
    name = package = "clarabel"
    features = frozenset({"quadratic", "soc", "psd", "exp", "pow", "pow-nd"})
    layout = Layout(psd_position=lambda _, i, j: i * (i + 1) // 2 + j)  # the upper triangle by columns
    statuses = {"Solved": OPTIMAL, "PrimalInfeasible": INFEASIBLE, "DualInfeasible": UNBOUNDED}

    def describe(self) -> str:
        import scipy.linalg  # noqa: F401  Clarabel would load this, its BLAS, inside the timed call.

        return super().describe()

    def prepare(self, task: Task) -> Callable[[], Answer]:
        import clarabel

        form = conic_form(task.problem, self.layout)
        cones = [clarabel.ZeroConeT(form.equalities), clarabel.NonnegativeConeT(form.inequalities)]
        cones += [clarabel.SecondOrderConeT(cone.size) for cone in form.cones("soc")]
        cones += [clarabel.PSDTriangleConeT(order) for order in form.psd_orders]
        cones += [clarabel.ExponentialConeT() for _ in form.cones("exp")]
        cones += [
            clarabel.PowerConeT(cone.weights[0])
            if is_3d_power(cone)
            else clarabel.GenPowerConeT(cone.weights, cone.size - len(cone.weights))
            for cone in form.cones("pow")
        ]
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, task.threads
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = TOLERANCE
        P, G = sp.triu(task.problem.P, format="csc"), form.G.tocsc()

        def solve() -> Answer:
            solution = clarabel.DefaultSolver(P, task.problem.c, G, form.h, cones, settings).solve()
            status = str(solution.status)
            return Answer(self.statuses.get(status, status), np.array(solution.x), solution.iterations)

        return solve


class Ecos(Library):
    name = package = "ecos"
    features = frozenset({"soc", "exp"})
    statuses = {0: OPTIMAL, 1: INFEASIBLE, 2: UNBOUNDED}

    def prepare(self, task: Task) -> Callable[[], Answer]:
        import ecos

        form = conic_form(task.problem, Layout(exp_order=(2, 0, 1)))
        G, h, A, b = form.split()
        cones = {"l": form.inequalities, "q": [cone.size for cone in form.cones("soc")], "e": len(form.cones("exp"))}
        settings = dict.fromkeys(("feastol", "abstol", "reltol"), TOLERANCE) | {"max_iters": MAX_ITERATIONS}

        def solve() -> Answer:
            # ECOS scales its data in place, so each run gets a copy.
            equalities = (A.copy(), b.copy()) if len(b) else ()
            found = ecos.solve(task.problem.c.copy(), G.copy(), h.copy(), cones, *equalities, verbose=False, **settings)
            info = found["info"]
            return Answer(self.statuses.get(info["exitFlag"], info["infostring"]), found["x"], info["iter"])

        return solve


class Scs(Library):
    name = package = "scs"
    features = frozenset({"quadratic", "soc", "psd", "exp", "pow"})
    layout = Layout(psd_position=lambda order, i, j: j * order - j * (j + 1) // 2 + i)  # the lower triangle by columns
    statuses = {1: OPTIMAL, -2: INFEASIBLE, -1: UNBOUNDED}
    max_iterations = 10**9  # a first-order method is stopped by the time limit alone

    def prepare(self, task: Task) -> Callable[[], Answer]:
        import scs

        form = conic_form(task.problem, self.layout)
        data = {"A": form.G.tocsc(), "b": form.h, "c": task.problem.c}
        if task.problem.P.nnz:
            data["P"] = sp.triu(task.problem.P, format="csc")
        cones = {
            "z": form.equalities,
            "l": form.inequalities,
            "q": [cone.size for cone in form.cones("soc")],
            "s": form.psd_orders,
            "ep": len(form.cones("exp")),
            "p": [cone.weights[0] for cone in form.cones("pow")],
        }
        settings = {"eps_abs": TOLERANCE, "eps_rel": TOLERANCE, "max_iters": self.max_iterations, "verbose": False}

        def solve() -> Answer:
            found = scs.SCS(data, cones, **settings).solve()
            info = found["info"]
            return Answer(self.statuses.get(info["status_val"], info["status"]), found["x"], info["iter"])

        return solve


class Cvxopt(Library):
    name = package = "cvxopt"
    features = frozenset({"quadratic", "soc", "psd"})
    layout = Layout(psd_position=lambda order, i, j: j * order + i, off_diagonal=1.0)  # the whole square by columns
    statuses = {"optimal": OPTIMAL, "primal infeasible": INFEASIBLE, "dual infeasible": UNBOUNDED}

    def prepare(self, task: Task) -> Callable[[], Answer]:
        from cvxopt import matrix, solvers, spmatrix

        def convert(array: Any) -> Any:
            if not sp.issparse(array):
                return matrix(array, (len(array), 1), "d")
            entries = array.tocoo()
            return spmatrix(entries.data.tolist(), entries.row.tolist(), entries.col.tolist(), entries.shape, "d")

        form = conic_form(task.problem, self.layout)
        G, h, A, b = map(convert, form.split())
        cones = {"l": form.inequalities, "q": [cone.size for cone in form.cones("soc")], "s": form.psd_orders}
        method, cost = solvers.conelp, [convert(task.problem.c)]
        if task.problem.P.nnz:
            method, cost = solvers.coneqp, [convert(task.problem.P), *cost]
        options = dict.fromkeys(("feastol", "abstol", "reltol"), TOLERANCE)
        options |= {"maxiters": MAX_ITERATIONS, "show_progress": False}

        def solve() -> Answer:
            found = method(*cost, G, h, cones, A, b, options=options)
            x = None if found["x"] is None else np.array(found["x"]).ravel()
            return Answer(self.statuses.get(found["status"], found["status"]), x, found["iterations"])

        return solve
