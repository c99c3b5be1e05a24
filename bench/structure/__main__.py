"""Times plain CVXPY models against the hand-called solvers and Clarabel, and prints a Markdown table.

Every figure is the solver's own time, without CVXPY's compilation.
"""

import argparse
import math

from .models import MODELS
from .runs import Run, measure

# Objectives further apart than this, relative to 1 + their size, are not the same optimum.
AGREEMENT = 1e-5
COLUMNS = ("model", "size", "Newton solver", "detected", "by hand", "ratio", "detection off", "Clarabel", "ratio")


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.structure", description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"any of {', '.join(MODELS)} (default: all)")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every dimension (default: 1)")
    parser.add_argument("--threads", type=int, default=1, help="for each solver (default: 1)")
    parser.add_argument("--repeats", type=int, default=7, help="the best of so many detected and hand-called runs")
    parser.add_argument("--time-limit", type=float, default=120.0, help="seconds for each solve (default: 120)")
    parser.add_argument("--memory-limit", type=float, default=16.0, help="gigabytes for Clarabel (default: 16)")
    parser.add_argument("--skip", action="append", default=[], choices=("hand", "off", "clarabel"))
    given = parser.parse_args()
    for name in set(given.models) - set(MODELS):
        parser.error(f"there is no model {name!r}")
    return given


def seconds(run: Run | None, reference: Run) -> str:
    if run is None:
        return "–"
    if run.failure:
        return run.failure
    # A hand-called solver minimises the primal, where some models are its dual with the sign changed.
    apart = abs(abs(run.objective) - abs(reference.objective)) > AGREEMENT * (1 + abs(run.objective))
    return f"{run.seconds:.3g} s" + (f" (objective {run.objective:.7g})" if apart else "")


def ratio(ours: Run, other: Run | None) -> str:
    if other is None or math.isnan(ours.seconds / other.seconds) or ours.failure:
        return "–"
    return f"{'<' if other.failure else ''}{ours.seconds / other.seconds:.2g}"


def main() -> None:
    given = options()
    print("|", " | ".join(COLUMNS), "|")
    print("|" + "---|" * len(COLUMNS), flush=True)
    for name in given.models or MODELS:
        runs: dict[str, Run] = {}
        for way in ("detected", "off", "clarabel"):
            if way not in given.skip:
                runs |= measure(name, way, given)
        ours, hand, off, peer = runs["detected"], runs.get("hand"), runs.get("off"), runs.get("clarabel")
        cells = [name, ours.size, ours.solver, seconds(ours, ours), seconds(hand, ours), ratio(ours, hand)]
        print("|", " | ".join([*cells, seconds(off, ours), seconds(peer, ours), ratio(ours, peer)]), "|", flush=True)


if __name__ == "__main__":
    main()
