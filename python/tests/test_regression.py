"""What the regressions offer beyond the estimators."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import nappe


def test_a_lasso_path_on_orthonormal_columns_is_soft_thresholding():
    d, lams = np.array([3.0, -2.0, 0.5]), [4, 2.5, 1, 0.1]
    for lam, fit in zip(lams, nappe.lasso_path(np.eye(3), d, lams, intercept=False), strict=True):
        assert (fit.status, fit.intercept) == ("optimal", 0)
        assert_allclose(fit.u, np.sign(d) * np.maximum(abs(d) - lam, 0), atol=1e-6)
        assert_allclose(fit.duals, d - fit.u, atol=1e-6)


def test_l1_ignores_an_outlier():
    x = np.arange(7)
    fit = nappe.l1(x[:, None], 2 * x + 1 + 100 * (x == 3))
    assert_allclose([*fit.u, fit.intercept, fit.objective, fit.duals[3]], [2, 1, 100, 1], atol=1e-5)


def test_a_weighted_median():
    fit = nappe.l1(np.ones((4, 1)), [1, 2, 3, 4], weights=[5, 1, 0, 2], intercept=False)
    assert_allclose([*fit.u, fit.objective], [1, 7], atol=1e-6)


def test_bad_input():
    with pytest.raises(ValueError, match="quantile is 0"):
        nappe.l1(np.eye(2), [1, 2], quantile=0)
    with pytest.raises(ValueError, match="at least one lambda"):
        nappe.lasso_path(np.eye(2), [1, 2], [])
    with pytest.raises(ValueError, match="-1"):
        nappe.lasso(np.eye(2), [1, 2], -1)
