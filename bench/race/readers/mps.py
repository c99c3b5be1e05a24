"""MPS and QPS, in free or fixed format."""

import re
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ..problem import Problem, Vector, sparse

Sections = dict[str, list[list[str]]]
Names = dict[str, int]

INFINITY = 1e20  # by convention, a bound of this size is absent
FIXED_COLUMNS = (slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61))
SECTIONS = {"NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX", "ENDATA"}


def read_mps(text: str) -> Problem:
    try:
        return build(split_sections(text, str.split))
    except (ValueError, KeyError) as free_format_error:
        try:
            return build(split_sections(text, split_fixed))
        except (ValueError, KeyError):
            raise free_format_error from None


def split_fixed(line: str) -> list[str]:
    """Split by position, which lets names hold spaces."""
    return list(filter(None, (line[columns].strip() for columns in FIXED_COLUMNS)))


def split_sections(text: str, split: Callable[[str], list[str]]) -> Sections:
    _, *parts = re.split(r"^([^\s*]+)", text, flags=re.MULTILINE)
    sections: Sections = {name: [] for name in SECTIONS}
    for name, body in zip(map(str.upper, parts[::2]), parts[1::2], strict=True):
        if name not in SECTIONS:
            raise ValueError(f"section {name} is not supported")
        splitter = str.split if name == "OBJSENSE" else split
        sections[name] += [splitter(line) for line in body.split("\n") if line.strip() and line[0] != "*"]
    return sections


def build(sections: Sections) -> Problem:
    rows = {name: at for at, (_, name) in enumerate(sections["ROWS"])}
    kinds = np.array([kind.upper() for kind, _ in sections["ROWS"]])
    if "N" not in kinds:
        raise ValueError("ROWS has no objective row")
    objective, constraints = int(np.argmax(kinds == "N")), kinds != "N"
    columns = {name: at for at, name in enumerate(dict.fromkeys(fields[0] for fields in sections["COLUMNS"]))}
    matrix = coefficients(sections["COLUMNS"], rows, columns)
    rhs = row_values(sections["RHS"], rows, 0.0)
    row_lower, row_upper = row_sides(kinds, rhs, row_values(sections["RANGES"], rows, np.nan))
    sense = -1.0 if any(fields[0].upper().startswith("MAX") for fields in sections["OBJSENSE"]) else 1.0
    lower, upper = bounds(sections["BOUNDS"], columns)
    return Problem(
        c=sense * matrix[objective].toarray().ravel(),
        P=sense * hessian(sections, columns),
        A=matrix[constraints],
        row_lower=widen(row_lower[constraints]),
        row_upper=widen(row_upper[constraints]),
        lower=widen(lower),
        upper=widen(upper),
        sense=sense,
        constant=-rhs[objective],
    )


def coefficients(lines: list[list[str]], rows: Names, columns: Names) -> sp.csr_matrix:
    if any("'MARKER'" in fields for fields in lines):
        raise ValueError("integer variables are not supported")
    return sparse(
        [rows[name] for fields in lines for name in fields[1::2]],
        [columns[fields[0]] for fields in lines for _ in fields[1::2]],
        [float(value) for fields in lines for value in fields[2::2]],
        (len(rows), len(columns)),
    )


def row_values(lines: list[list[str]], rows: Names, default: float) -> Vector:
    values = np.full(len(rows), default)
    for fields in lines:
        # Pairs are counted from the end, because the name of the set is optional.
        for at in range(len(fields) - 2, -1, -2):
            values[rows[fields[at]]] = float(fields[at + 1])
    return values


def row_sides(kinds: np.ndarray, rhs: Vector, ranges: Vector) -> tuple[Vector, Vector]:
    width = np.where(np.isnan(ranges), np.inf, abs(ranges))
    extends_down = (kinds == "L") | ((kinds == "E") & (ranges < 0))
    extends_up = (kinds == "G") | ((kinds == "E") & (ranges > 0))
    return np.where(extends_down, rhs - width, rhs), np.where(extends_up, rhs + width, rhs)


def bounds(lines: list[list[str]], columns: Names) -> tuple[Vector, Vector]:
    lower, upper = np.full(len(columns), np.nan), np.full(len(columns), np.inf)
    for kind, *fields in lines:
        kind = kind.upper()
        if kind in ("LO", "UP", "FX"):
            column = columns[fields[-2]]
            low = high = float(fields[-1])
        elif kind in ("MI", "PL", "FR"):
            column, low, high = columns[fields[:2][-1]], -np.inf, np.inf
        else:
            raise ValueError(f"bound type {kind} is not supported")
        if kind not in ("UP", "PL"):
            lower[column] = low
        if kind not in ("LO", "MI"):
            upper[column] = high
    default_lower = np.where(upper < 0, -np.inf, 0.0)
    return np.where(np.isnan(lower), default_lower, lower), upper


def hessian(sections: Sections, columns: Names) -> sp.csr_matrix:
    def entries(lines: list[list[str]]) -> sp.csr_matrix:
        i, j = ([columns[fields[side]] for fields in lines] for side in (0, 1))
        return sparse(i, j, [float(fields[2]) for fields in lines], (len(columns), len(columns)))

    triangle = entries(sections["QUADOBJ"])
    return (entries(sections["QMATRIX"]) + triangle + triangle.T - sp.diags(triangle.diagonal())).tocsr()


def widen(sides: Vector) -> Vector:
    return np.where(abs(sides) >= INFINITY, np.copysign(np.inf, sides), sides)
