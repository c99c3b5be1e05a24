"""Linear regressors."""

from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils.validation import validate_data

from .._arrays import Matrix, Vector
from .._regression import Fit, l1, lasso
from ._base import DATA_FORMS, Estimator


class _Regressor(RegressorMixin, Estimator):
    def _keep(self, fit: Fit) -> None:
        self._record(fit)
        self.coef_, self.intercept_ = fit.u, fit.intercept

    def predict(self, X: Matrix) -> Vector:
        """Returns the model's value at each row of X."""
        return self._new_samples(X) @ self.coef_ + self.intercept_


class QuantileRegressor(_Regressor):
    """Fits a quantile, by default the median: least absolute deviations.

    It solves the problem of `sklearn.linear_model.QuantileRegressor` with `alpha=0`. For weights, use `nappe.l1`.
    """

    def __init__(
        self,
        quantile: float = 0.5,
        *,
        fit_intercept: bool = True,
        tol: float = 1e-8,
        max_iter: int = 200,
        threads: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.quantile, self.fit_intercept = quantile, fit_intercept
        self.tol, self.max_iter, self.threads, self.verbose = tol, max_iter, threads, verbose

    def fit(self, X: Matrix, y: ArrayLike) -> "QuantileRegressor":
        """Fits y from the rows of X."""
        X, y = validate_data(self, X, y, y_numeric=True, **DATA_FORMS)
        self._keep(l1(X, y, quantile=self.quantile, intercept=self.fit_intercept, **self._options()))
        return self


class Lasso(_Regressor):
    """Solves the problem of `sklearn.linear_model.Lasso`, or with `l1_ratio` below 1 that of its `ElasticNet`."""

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        l1_ratio: float = 1.0,
        fit_intercept: bool = True,
        tol: float = 1e-8,
        max_iter: int = 200,
        threads: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.alpha, self.l1_ratio, self.fit_intercept = alpha, l1_ratio, fit_intercept
        self.tol, self.max_iter, self.threads, self.verbose = tol, max_iter, threads, verbose

    def fit(self, X: Matrix, y: ArrayLike) -> "Lasso":
        """Fits y from the rows of X."""
        X, y = validate_data(self, X, y, y_numeric=True, **DATA_FORMS)
        if not (self.alpha >= 0 and 0 <= self.l1_ratio <= 1):
            raise ValueError(f"alpha={self.alpha} must not be negative, and l1_ratio={self.l1_ratio} must be in [0, 1]")
        # scikit-learn averages the squared errors, where nappe.lasso sums them.
        penalty = self.alpha * X.shape[0]
        lam, ridge = penalty * self.l1_ratio, penalty * (1 - self.l1_ratio)
        self._keep(lasso(X, y, lam, ridge=ridge, intercept=self.fit_intercept, **self._options()))
        return self
