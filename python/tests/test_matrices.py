"""The solvers for problems in matrices, against answers in closed form."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import nappe


def test_a_bounded_sdp_sums_the_least_eigenvalues():
    C = np.random.default_rng(0).normal(size=(6, 6))
    C += C.T
    values, vectors = np.linalg.eigh(C)
    result = nappe.bounded_sdp(C, [sp.eye(6)], [6], upper=3 * np.eye(6))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(3 * values[:2].sum())
    assert_allclose(result.X, 3 * vectors[:, :2] @ vectors[:, :2].T, atol=1e-5)
    assert_allclose(C + result.y[0] * np.eye(6), result.lower_dual - result.upper_dual, atol=1e-6)
    assert nappe.bounded_sdp(C, [], []).objective == pytest.approx(values[values < 0].sum())


def test_an_infeasible_bounded_sdp():
    result = nappe.bounded_sdp(np.eye(2), [np.eye(2)], [3])
    assert (result.status, result.X) == ("primal_infeasible", None)


def test_the_nuclear_norms_proximal_step_shrinks_singular_values():
    D = np.random.default_rng(0).normal(size=(4, 3))
    left, values, right = np.linalg.svd(-D, full_matrices=False)
    shrunk = np.maximum(values - 1, 0)
    result = nappe.nuclear(np.eye(12).reshape(12, 4, 3), D, P=np.eye(12))
    assert result.status == "optimal"
    assert_allclose(result.singular_values, shrunk, atol=1e-4)
    assert_allclose(result.residual, left * shrunk @ right, atol=1e-4)
    assert_allclose(result.dual.ravel(), -result.u, atol=1e-6)


def test_an_unbounded_nuclear_problem():
    result = nappe.nuclear([np.eye(2)], np.ones((2, 2)), c=[5])
    assert (result.status, result.dual) == ("dual_infeasible", None)
    assert result.u[0] < 0


@pytest.mark.parametrize(
    ("C", "A", "message"),
    [
        (np.tri(2), [np.eye(2)], "C must be symmetric"),
        (np.ones((2, 3)), [np.eye(2)], "C must be square"),
        (np.eye(2), np.eye(2), "stack of matrices"),
        (np.eye(2), [np.eye(3)], r"A\[0\] is 3×3"),
    ],
)
def test_bad_input(C, A, message):
    with pytest.raises(ValueError, match=message):
        nappe.bounded_sdp(C, A, [1])
