"""The command line. It needs only the standard library, because it is read before anything is installed."""

import argparse
import re
from dataclasses import dataclass
from pathlib import Path

SOLVERS = ("nappe", "highs", "highs-ipx", "highs-hipo", "piqp", "clarabel", "ecos", "cvxopt", "scs", "csdp", "sdpa")
FORMATS = (".mps", ".qps", ".cbf", ".dat-s")


@dataclass(frozen=True)
class Options:
    folder: Path
    files: list[Path]
    solvers: list[str]
    time_limit: float
    threads: int
    repeats: int
    out: Path
    python: str | None
    nappe: str | None


def unzipped(path: Path) -> Path:
    return path.with_suffix("") if path.suffix == ".gz" else path


def file_format(path: Path) -> str:
    return unzipped(path).suffix.lower()


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bench/race/run", description="Race Nappe against other solvers.")
    add = parser.add_argument
    add("folder", type=Path, help="a folder of MPS, QPS, CBF or SDPA files, gzipped or not")
    add("--solvers", default="", metavar="A,B", help=f"of {', '.join(SOLVERS)} (default: those that suit the folder)")
    add("--match", default="", metavar="REGEX", help="only the files whose name this matches")
    add("--time-limit", type=float, default=60, metavar="S", help="seconds for one run (default: 60)")
    add("--threads", type=int, default=1, metavar="N", help="threads for every solver (default: 1)")
    add("--repeats", type=int, default=5, metavar="R", help="keep the least time of R short runs (default: 5)")
    add("--out", type=Path, metavar="DIR", help="where results go (default: bench/race/out/FOLDER)")
    add("--python", metavar="BIN", help="an interpreter that has the peers (default: install them)")
    add("--nappe", metavar="BIN", help="the nappe command (default: build it from this checkout)")
    return parser


def parse_options(arguments: list[str] | None = None) -> Options:
    parser = make_parser()
    given = parser.parse_args(arguments)
    solvers = [name for name in given.solvers.split(",") if name]
    if unknown := [name for name in solvers if name not in SOLVERS]:
        parser.error(f"unknown solver {unknown[0]}: choose from {', '.join(SOLVERS)}")
    if not (0 < given.time_limit < float("inf") and given.threads > 0 and given.repeats > 0):
        parser.error("--time-limit, --threads and --repeats must be positive and finite")
    try:
        pattern = re.compile(given.match)
    except re.error as error:
        parser.error(f"--match {given.match}: {error}")
    folder = given.folder.resolve()
    if not folder.is_dir():
        parser.error(f"{given.folder} is not a folder")
    files = sorted(path for path in folder.iterdir() if file_format(path) in FORMATS and pattern.search(path.name))
    if not files:
        parser.error(f"no {', '.join(FORMATS)} file in {given.folder}" + (" matches --match" if given.match else ""))
    out = (given.out or Path(__file__).parent / "out" / folder.name).resolve()
    return Options(
        folder, files, solvers, given.time_limit, given.threads, given.repeats, out, given.python, given.nappe
    )
