"""CVXPY's matrices in Nappe's layout. Rearranging them takes longer than a small solve, so it is done once."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._request import Rounded

# A larger matrix is not worth the memory of a copy: its solve takes far longer than rearranging it.
_MOST_ENTRIES = 100_000


def _arrays(value: Any) -> tuple[Any, ...]:
    if getattr(value, "format", None) in ("csr", "csc"):
        return (value.format, value.shape, value.indptr, value.indices, value.data)
    return _arrays(sp.csc_array(value)) if sp.issparse(value) else (value,)


def _equal(old: Any, new: Any) -> bool:
    if isinstance(old, np.ndarray):
        return bool(old.shape == np.shape(new) and (old == new).all())
    return bool(old == new)


class Remembered:
    """A function of matrices, vectors and numbers, which is called again only if an entry of theirs has changed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._last: tuple[list[Any], Any] = ([], None)

    def __call__(self, *arguments: Any) -> Any:
        parts = [part for argument in arguments for part in _arrays(argument)]
        known, result = self._last
        if len(parts) != len(known) or not all(map(_equal, known, parts)):
            result = self._function(*arguments)
            if all(getattr(part, "size", 0) <= _MOST_ENTRIES for part in parts):
                self._last = ([copy.copy(part) for part in parts], result)
        return result


def own_copy(matrix: Any) -> Any:
    """Copies a compressed matrix without the checks of its constructor."""
    copied = copy.copy(matrix)
    copied.indptr, copied.indices, copied.data = matrix.indptr.copy(), matrix.indices.copy(), matrix.data.copy()
    return copied


def split_rows(matrix: Any, equalities: int, bounded: Any) -> tuple[Any, Any]:
    """Returns A and G. CVXPY stacks the first on the second, which gains a row for each lower and then upper bound."""
    rows, n = sp.csr_array(matrix), matrix.shape[1]
    (kept,) = np.nonzero(bounded)
    bounds = sp.csr_array((np.where(kept < n, -1.0, 1.0), kept % n, np.arange(kept.size + 1)), shape=(kept.size, n))
    return rows[:equalities], sp.vstack([rows[equalities:], bounds], format="csr")


def symmetric_part(matrix: Any) -> Rounded:
    """CVXPY has either checked that P is semidefinite, or been told so by psd_wrap."""
    return Rounded((matrix + matrix.T) / 2)
