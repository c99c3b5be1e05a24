"""Measures a re-solve beside PIQP's, or what a warm start saves on folders of problem files."""

import argparse
from pathlib import Path

from . import control, warm


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.resolve", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("control", help=control.__doc__).add_argument("--steps", type=int, default=1000)
    files = commands.add_parser("warm", help=warm.__doc__)
    files.add_argument("folders", nargs="+", type=Path)
    files.add_argument("--match", default=r"(?i)\.(mps|qps|lp|cbf|dat-s)(\.gz)?$", help="a regex for the file names")
    files.add_argument("--time-limit", type=float, default=60, help="seconds for one solve")
    options = parser.parse_args()
    if options.command == "control":
        control.main(options.steps)
    else:
        warm.main(options.folders, options.match, options.time_limit)


if __name__ == "__main__":
    main()
