"""What the estimators share."""

import warnings
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from .._arrays import Matrix
from .._options import Outcome

DATA_FORMS: dict[str, Any] = {"accept_sparse": "csc", "dtype": np.float64}


class Estimator(BaseEstimator):
    """A subclass has the parameters tol, max_iter, threads and verbose."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _options(self) -> dict[str, Any]:
        return {"tol": self.tol, "max_iterations": self.max_iter, "threads": self.threads, "verbose": self.verbose}

    def _record(self, outcome: Outcome) -> None:
        self.status_, self.n_iter_ = outcome.status, outcome.iterations
        if outcome.status != "optimal":
            message = f"the solver ended as {outcome.status}, with a relative gap of {outcome.gap:.1e}"
            warnings.warn(message, ConvergenceWarning, stacklevel=3)

    def _new_samples(self, X: Matrix) -> Matrix:
        check_is_fitted(self)
        return validate_data(self, X, reset=False, **DATA_FORMS)
