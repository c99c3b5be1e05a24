"""Solves the LPs or QPs of a folder to exact answers, and compares those of the LPs with HiGHS's."""

import argparse
import re
from pathlib import Path

from . import linear, quadratic


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.vertex", description=__doc__)
    parser.add_argument("kind", choices=["lp", "qp"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", default="", metavar="REGEX", help="only the files whose name this matches")
    parser.add_argument("--time-limit", type=float, default=60, metavar="S", help="seconds for one run")
    parser.add_argument("--lead", type=float, default=100, help="stop HiGHS at this multiple of Nappe's time")
    options = parser.parse_args()
    paths = [path for path in sorted(options.folder.iterdir()) if re.search(r"(?i)\.[mq]ps(\.gz)?$", path.name)]
    paths = [path for path in paths if re.search(options.match, path.name)]
    if options.kind == "lp":
        linear.main(paths, options.time_limit, options.lead)
    else:
        quadratic.main(paths, options.time_limit)


if __name__ == "__main__":
    main()
