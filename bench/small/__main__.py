"""Times small QPs from Python, set-up included, beside other solvers."""

import argparse
import math
from pathlib import Path

from . import dense, files, model


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.small", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    single = commands.add_parser("dense", help=dense.one_at_a_time.__doc__)
    single.add_argument("--variables", type=int, nargs="+", default=[5, 20, 50, 150])
    single.add_argument("--problems", type=int, default=40)
    batch = commands.add_parser("batch", help=dense.in_a_batch.__doc__)
    batch.add_argument("--variables", type=int, default=20)
    batch.add_argument("--problems", type=int, default=10_000)
    batch.add_argument("--threads", type=int, default=2)
    memory = commands.add_parser("memory", help=dense.memory_of_a_batch.__doc__)
    memory.add_argument("--variables", type=int, default=20)
    memory.add_argument("--problems", type=int, nargs="+", default=[1000, 10_000, 40_000])
    memory.add_argument("--threads", type=int, default=2)
    commands.add_parser("cvxpy", help=model.main.__doc__).add_argument("--steps", type=int, default=300)
    folders = commands.add_parser("files", help=files.main.__doc__)
    folders.add_argument("folders", nargs="+", type=Path)
    folders.add_argument("--kilobytes", type=float, default=math.inf, help="the size of the largest file to take")
    folders.add_argument("--method", help="Nappe's option of that name")
    folders.add_argument("--each", action="store_true", help="print a line for each file")
    options = parser.parse_args()
    if options.command == "dense":
        dense.one_at_a_time(options.variables, options.problems)
    elif options.command == "batch":
        dense.in_a_batch(options.variables, options.problems, options.threads)
    elif options.command == "memory":
        dense.memory_of_a_batch(options.variables, options.problems, options.threads)
    elif options.command == "files":
        files.main(options.folders, options.kilobytes, options.method, options.each)
    else:
        model.main(options.steps)


if __name__ == "__main__":
    main()
