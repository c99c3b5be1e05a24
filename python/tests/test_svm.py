"""What nappe.svm offers beyond the estimators."""

import cvxpy as cp
import numpy as np
import pytest

from nappe import svm

X = np.random.default_rng(0).normal(size=(30, 3))
LABELS = X[:, 0] + X[:, 1] > 0.2


def test_a_robust_svm_with_shapes_of_two_heights_agrees_with_clarabel():
    shapes, groups = [0.2 * np.eye(3), [[0.3, 0.1, 0]]], np.arange(30) % 2
    w, b = cp.Variable(3), cp.Variable()
    reach = cp.hstack([cp.norm(np.array(shape) @ w) for shape in shapes])[groups]
    loss = cp.pos(1 - cp.multiply(2 * LABELS - 1, X @ w + b) + reach)
    best = cp.Problem(cp.Minimize(cp.sum_squares(w) / 2 + 3 * cp.sum(loss))).solve(solver=cp.CLARABEL)
    assert svm.robust(X, LABELS, 3, shapes=shapes, groups=groups).objective == pytest.approx(best)


def test_the_weights_are_the_duals_combination_of_the_samples():
    result = svm.binary(X, LABELS, intercept=False)
    np.testing.assert_allclose(result.model.weights, result.duals.T @ X, atol=1e-6)
    assert result.model.predict([[5, 5, 0], [-5, -5, 0]]).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"labels": LABELS / 2}, "whole numbers"),
        ({"labels": LABELS[1:]}, "29"),
        ({"gamma": 0}, "gamma is 0"),
        ({"kernel": svm.Kernel("sigmoid")}, "sigmoid"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        svm.binary(**{"X": X, "labels": LABELS} | change)
