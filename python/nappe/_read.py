"""Problem files."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from . import _library
from ._arrays import Matrix, Vector, matrix_result
from ._result import Result
from ._solve import solve
from .cones import Cone, _from_results


@dataclass
class Problem:
    """A file's problem, in the terms of `solve`. If `maximize` is set, its objective is minus the file's."""

    c: Vector
    G: Matrix
    h: Vector
    cones: Sequence[Cone]
    A: Matrix
    b: Vector
    P: Matrix
    constant: float
    name: str
    maximize: bool
    #: The names of the variables, the rows of G and those of A, where the file has them.
    variables: list[str] | None
    rows: list[str] | None
    equalities: list[str] | None

    def solve(self, **options: Any) -> Result:
        """Takes the keywords of `solve`. The result's objectives are in the file's own sense."""
        result = solve(self.c, self.G, self.h, self.cones, self.A, self.b, P=self.P, constant=self.constant, **options)
        if self.maximize:
            return replace(result, objective=-result.objective, dual_objective=-result.dual_objective)
        return result


def read(
    path: str | os.PathLike[str], *, format: str | None = None, relax: bool = False, encoding: str | None = None
) -> Problem:
    """Reads an MPS, QPS, LP, CBF or SDPA file, which may be compressed.

    `format` is "mps", "lp", "cbf" or "sdpa", if neither the name nor the content tells. `relax` reads integer
    variables as continuous. `encoding` names the code page of a file that is not Unicode.
    """
    values = _library.call("read", {"path": os.fsdecode(path), "format": format, "relax": relax, "encoding": encoding})
    for warning in values.get("warnings", "").splitlines():
        warnings.warn(warning, stacklevel=2)
    fields = {key: values[key] for key in ("c", "h", "b", "name")} | {key: matrix_result(key, values) for key in "PGA"}
    for key in ("variables", "rows", "equalities"):
        fields[key] = values[key].split("\n") if key in values else None
    constant, maximize = values["constant"].item(), bool(values["maximize"].item())
    return Problem(**fields, cones=_from_results(values), constant=constant, maximize=maximize)
