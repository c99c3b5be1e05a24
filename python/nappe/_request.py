"""The arguments of a call to the general solver, in any form that it takes."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from scipy.sparse.linalg import LinearOperator

from . import _library
from ._arrays import Matrix, matrix_arguments, vector
from ._library import Values
from ._newton import Adapter, Newton
from ._options import Options
from ._result import Point, Result
from .cones import Cone


@dataclass(frozen=True)
class Rounded:
    """Marks a P that is to be taken for semidefinite if it is so up to its printed digits."""

    matrix: Matrix


class Request:
    """The arguments of a call to the library, and the handlers of its events."""

    def __init__(self, options: Options) -> None:
        self.arguments: Values = {}
        self.handlers: dict[str, Callable[[Values], int | None]] = options.handlers()
        self.operators: dict[str, LinearOperator] = {}
        self.handlers["apply"] = functools.partial(_multiply, self.operators, "matvec")
        self.handlers["adjoint"] = functools.partial(_multiply, self.operators, "rmatvec")

    def add_data(self, **data: Any) -> None:
        for name, value in data.items():
            if value is None:
                continue
            if name == "constant":
                self.arguments[name] = float(value)
            elif name.islower():
                self.arguments[name] = vector(name, value)
            elif isinstance(value, Rounded):
                self.arguments |= matrix_arguments(name, value.matrix) | {f"{name}.rounded": True}
            elif isinstance(value, LinearOperator):
                self.operators[name] = value
                self.arguments |= {f"{name}.shape": value.shape, f"{name}.operator": True}
            else:
                self.arguments |= matrix_arguments(name, value)

    def add_start(self, start: Point | Result | None) -> None:
        if start is not None:
            self.arguments |= {
                "start.x": vector("the start's x", start.x),
                "start.y": vector("the start's y", start.y),
                "start.z": vector("the start's z", start.z),
                "start.s": vector("the start's s", start.s),
            }

    def add_newton(self, newton: Newton, cones: Sequence[Cone], form: str) -> None:
        adapter = Adapter(newton, cones)
        self.arguments["newton"] = form
        self.handlers |= {"factor": adapter.factor, "solve": adapter.solve}

    def send(self, function: str, **more: Any) -> Values:
        return _library.call(function, self.arguments | more, self.handlers)


def _multiply(operators: dict[str, LinearOperator], method: str, values: Values) -> None:
    name = values["matrix"]
    values["dst"][:] = vector(f"the product with {name}", getattr(operators[name], method)(values["src"]))
