"""A Newton solver written in Python."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ._arrays import Vector
from ._library import SINGULAR, Values
from .cones import PSD, Cone, Nonnegative, SecondOrder


@dataclass(frozen=True)
class Scaling:
    """The blocks of the scaling W, with W z = W^-T s. Each list follows the order of its kind of cone."""

    #: The orthants, one after another: diag(d).
    d: Vector
    #: The second-order cones: beta (2 v v' - J).
    beta: list[float]
    v: list[Vector]
    #: The PSD cones: U goes to r' U r.
    r: list[Vector]
    r_inverse: list[Vector]
    #: The exponential and power cones: the block itself.
    w: list[Vector]
    w_inverse: list[Vector]


Solve = Callable[[Vector, Vector, Vector], None]
Newton = Callable[[Scaling], Solve]


def _split(flat: Vector, shapes: list[tuple[int, ...]]) -> list[Vector]:
    ends = np.cumsum([np.prod(shape) for shape in shapes], dtype=int)
    return [part.reshape(shape) for part, shape in zip(np.split(flat, ends), shapes, strict=False)]


class Adapter:
    """Answers the library's `factor` and `solve` events."""

    def __init__(self, newton: Newton, cones: Sequence[Cone]) -> None:
        self.newton = newton
        self.solver: Solve
        self.vectors: list[tuple[int, ...]] = [(c.dim,) for c in cones if isinstance(c, SecondOrder)]
        self.orders: list[tuple[int, ...]] = [(c.order, c.order) for c in cones if isinstance(c, PSD)]
        self.blocks: list[tuple[int, ...]] = [
            (c.dim, c.dim) for c in cones if not isinstance(c, Nonnegative | SecondOrder | PSD)
        ]

    def factor(self, values: Values) -> int | None:
        scaling = Scaling(
            values["d"],
            values["beta"].tolist(),
            _split(values["v"], self.vectors),
            _split(values["r"], self.orders),
            _split(values["r.inverse"], self.orders),
            _split(values["w"], self.blocks),
            _split(values["w.inverse"], self.blocks),
        )
        try:
            self.solver = self.newton(scaling)
        except np.linalg.LinAlgError:
            return SINGULAR
        return None

    def solve(self, values: Values) -> int | None:
        try:
            returned: object = self.solver(values["x"], values["y"], values["z"])
        except np.linalg.LinAlgError:
            return SINGULAR
        if returned is not None:
            raise TypeError("a Newton solver must overwrite x, y and z in place, and return None")
        return None
