"""SDPA sparse format: minimise c'x with Σ xᵢFᵢ − F₀ PSD."""

import re

import numpy as np
import scipy.sparse as sp

from ..problem import Problem, psd_block

PUNCTUATION = str.maketrans(",(){}", "     ")


def read_sdpa(text: str) -> Problem:
    # Comments start with " or *; a header line may end in a remark such as "= mDIM".
    lines = re.sub(r'["*=].*', "", text).translate(PUNCTUATION).strip()
    first, second, third, rest = re.split(r"\s*\n\s*", lines, maxsplit=3)
    n, count = int(first.split()[0]), int(second.split()[0])
    orders = [int(order) for order in third.split()[:count]]
    numbers = np.array(rest.split(), float)
    matrix, block, i, j, value = numbers[n:].reshape(-1, 5).T
    entries = np.column_stack([np.where(matrix == 0, n, matrix - 1), i - 1, j - 1, np.where(matrix, value, -value)])
    parts = [psd_block(abs(order), entries[block == at + 1], n) for at, order in enumerate(orders)]
    # A negative order marks a diagonal block, which is a set of linear rows.
    diagonal = [part for part, order in zip(parts, orders, strict=True) if order <= 1]
    row_lower = np.concatenate([np.empty(0), *(-part.b for part in diagonal)])
    return Problem(
        c=numbers[:n].copy(),
        P=sp.csr_matrix((n, n)),
        A=sp.vstack([sp.csr_matrix((0, n)), *(part.M for part in diagonal)], format="csr"),
        row_lower=row_lower,
        row_upper=np.full(len(row_lower), np.inf),
        lower=np.full(n, -np.inf),
        upper=np.full(n, np.inf),
        blocks=[part for part, order in zip(parts, orders, strict=True) if order > 1],
    )
