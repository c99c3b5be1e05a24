"""Python code that the solver calls: operators, Newton solvers and the progress callback."""

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import nappe
from nappe import cones


class Mistake(Exception):
    pass


def congruence(r):
    """The matrix of U -> r'Ur in packed storage."""
    column, row = np.triu_indices(len(r))
    basis = np.zeros((len(row), *r.shape))
    basis[range(len(row)), row, column] = basis[range(len(row)), column, row] = np.where(row == column, 1, 0.5**0.5)
    return np.einsum("aij,bij->ab", basis, r.T @ basis @ r)


def dense_newton(G, A):
    """For cones listed in the order of the fields of Scaling."""

    def factor(W):
        reflections = [
            beta * (2 * np.outer(v, v) - np.diag([1] + [-1] * (len(v) - 1)))
            for beta, v in zip(W.beta, W.v, strict=True)
        ]
        for block, inverse in zip(W.r + W.w, W.r_inverse + W.w_inverse, strict=True):
            assert_allclose(block @ inverse, np.eye(len(block)), atol=1e-5)
        F = np.linalg.solve(scipy.linalg.block_diag(np.diag(W.d), *reflections, *map(congruence, W.r), *W.w).T, G)
        (m, n), p = G.shape, len(A)
        K = np.block([[np.zeros((n, n)), A.T, F.T], [A, np.zeros((p, p + m))], [F, np.zeros((m, p)), -np.eye(m)]])

        def solve(x, y, z):
            x[:], y[:], z[:] = np.split(np.linalg.solve(K, np.concatenate([x, y, z])), [n, n + p])

        return solve

    return factor


CENTRES = {
    cones.Nonnegative(6): [1] * 6,
    cones.SecondOrder(4): [1, 0, 0, 0],
    cones.PSD(3): [1, 0, 0, 1, 0, 1],
    cones.Exponential(): [-1, 1, 1],
    cones.Power((1, 2)): [1, 1, 0],
}


def problem(kinds=tuple(CENTRES)[:1]):
    """Each centre is inside its cone and the dual cone, so there is an optimum."""
    rng = np.random.default_rng(0)
    h = np.concatenate([CENTRES[kind] for kind in kinds])
    G, A = rng.normal(size=(len(h), 3)), rng.normal(size=(1, 3))
    return {"c": -G.T @ h, "G": G, "h": h, "cones": kinds, "A": A, "b": [0]}


@pytest.mark.parametrize("count", range(1, len(CENTRES) + 1))
def test_a_newton_solver_agrees_with_the_built_in_one(count):
    data = problem(tuple(CENTRES)[:count])
    expected = nappe.solve(**data)
    result = nappe.solve(**data | {"G": aslinearoperator(data["G"])}, newton=dense_newton(data["G"], data["A"]))
    assert (result.status, result.newton_solver) == ("optimal", "custom")
    assert result.objective == pytest.approx(expected.objective, abs=1e-6)


def fail(*_):
    raise Mistake


@pytest.mark.parametrize(
    "change",
    [
        {"newton": fail},
        {"newton": lambda _: fail},
        {"callback": fail},
        {"G": LinearOperator((6, 3), fail, fail, dtype=float)},
        {"G": LinearOperator((6, 3), fail, fail, dtype=float), "newton": lambda _: lambda x, y, z: None},
    ],
)
def test_an_exception_reaches_the_caller(change):
    with pytest.raises(Mistake):
        nappe.solve(**problem() | change)
    assert nappe.solve(**problem()).status == "optimal"


def test_a_breakdown_gives_the_best_iterate():
    data, scalings = problem(), []

    def factor(W):
        scalings.append(W)
        if len(scalings) > 2:
            raise np.linalg.LinAlgError
        return dense_newton(data["G"], data["A"])(W)

    result = nappe.solve(**data, newton=factor)
    assert result.status == "numerical_error"
    assert np.isfinite(result.x).all()


def test_a_newton_solver_that_returns_its_answer_is_told():
    with pytest.raises(TypeError, match="in place"):
        nappe.solve(**problem(), newton=lambda _: lambda x, y, z: (x, y, z))


def test_the_callback_sees_each_iteration_and_can_stop():
    seen = []
    result = nappe.solve(**problem(), callback=seen.append)
    assert [progress.iterations for progress in seen] == list(range(len(seen)))
    assert len(seen) >= result.iterations > 2
    assert nappe.solve(**problem(), callback=lambda progress: progress.iterations < 2).status == "interrupted"


def test_a_callback_may_solve():
    inner = []
    nappe.solve(**problem(), callback=lambda _: inner.append(nappe.solve(**problem()).status))
    assert set(inner) == {"optimal"}
