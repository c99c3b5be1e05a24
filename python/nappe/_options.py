"""The options that every solver takes, and the measures that every solver reports."""

import dataclasses
import functools
import operator
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from ._arrays import matrix_result
from ._library import STOP, Packed, Values, call, packed


@dataclass(frozen=True)
class Progress:
    """The measures of an iterate. The residuals and the gap are the relative ones that the tolerance bounds."""

    iterations: int
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    seconds: float


@dataclass(frozen=True)
class Outcome(Progress):
    """How a solve ended. `status` is spelled as in the command's JSON."""

    status: str


Record = TypeVar("Record", bound=Progress)


def record(kind: type[Record], values: Values, **fields: Any) -> Record:
    """Fills a dataclass from the library's results; what they lack is None."""
    for name, shape, is_number in _layout(cast(type, kind)):
        value = matrix_result(name, values) if shape in values else values.get(name)
        fields.setdefault(name, value.item() if is_number and value is not None else value)
    return kind(**fields)


@functools.cache
def _layout(kind: Any) -> list[tuple[str, str, bool]]:
    return [(field.name, f"{field.name}.shape", field.type in (int, float)) for field in dataclasses.fields(kind)]


def require_positive(role: str, **numbers: float | None) -> None:
    """Refuses a zero too, which the library would take for the default."""
    for name, number in numbers.items():
        if number is not None and not number > 0:
            raise ValueError(f"{role} {name} is {number}, but must be positive")


@dataclass(frozen=True)
class Options:
    """The keyword options of every solver."""

    tol: float = 1e-8
    max_iterations: int = 200
    time_limit: float | None = None
    threads: int | None = None
    verbose: bool = False
    callback: Callable[[Progress], bool | None] | None = None
    method: str | None = None
    presolve: bool = True
    structure: bool = True
    vertex: bool = False

    @staticmethod
    def of(given: dict[str, Any]) -> "Options":
        if given.get("callback") is None:
            # Unless a value cannot be hashed, a series of small solves has its options checked once.
            try:
                return _remembered(**given)
            except TypeError:
                pass
        return _checked(**given)

    def arguments(self) -> Values:
        return self._arguments.copy()

    @functools.cached_property
    def _arguments(self) -> Values:
        limits = {name: getattr(self, name) for name in ("tol", "max_iterations", "time_limit", "threads")}
        require_positive("the option", **limits)
        arguments = {
            "tolerance": float(self.tol),
            "max_iterations": operator.index(self.max_iterations),
            "time_limit": float(self.time_limit or 0),
            "threads": operator.index(self.threads or 0),
            "method": self.method,
            "no_presolve": not self.presolve,
            "no_structure": not self.structure,
            "vertex": bool(self.vertex),
            "log": bool(self.verbose),
            "progress": self.callback is not None,
        }
        # The library takes what is absent for zero.
        return {name: value for name, value in arguments.items() if value or name == "method"}

    @functools.cached_property
    def for_direct_call(self) -> Packed | None:
        """The packed options, or None if they ask for events or for a basis."""
        return None if self.verbose or self.callback is not None or self.vertex else packed(self._arguments)

    def call(self, function: str, arguments: Values) -> Values:
        """Runs a solver of the library with these options."""
        return call(function, arguments | self.arguments(), self.handlers())

    def handlers(self) -> dict[str, Callable[[Values], int | None]]:
        return {"log": _log, "progress": self._progress}

    def _progress(self, values: Values) -> int | None:
        proceed = self.callback(record(Progress, values)) if self.callback else None
        return None if proceed is None or proceed else STOP


def _checked(**given: Any) -> Options:
    known = [field.name for field in dataclasses.fields(Options)]
    for name in given.keys() - known:
        raise TypeError(f"nappe has no option {name!r}; it has {', '.join(known)}")
    return Options(**given)


_remembered = functools.lru_cache(maxsize=32, typed=True)(_checked)


def _log(values: Values) -> None:
    # Python's stream, not the process's, is the one that a notebook shows.
    print(values["text"], end="", file=sys.stdout, flush=True)
