"""Estimators for scikit-learn, on the structured solvers."""

from ._classifiers import SVC, RobustSVC

__all__ = ["SVC", "RobustSVC"]
