import csv
import gzip
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from ..solvers.base import Task
from ..solvers.library import Library
from ..solvers.programs import execute
from .samples import SAMPLES


def race(folder, *options):
    command = [sys.executable, Path(__file__).parents[1] / "run", folder, "--out", folder / "out", "--repeats", "2"]
    return subprocess.run([*command, "--python", sys.executable, *options], capture_output=True, text=True)


def test_every_peer_finds_the_known_optima(tmp_path):
    for package in ("highspy", "piqp", "clarabel", "ecos", "cvxopt", "scs", "matplotlib", "threadpoolctl"):
        pytest.importorskip(package)
    folder = tmp_path / "samples"
    folder.mkdir()
    for name, (text, _) in SAMPLES.items():
        (folder / f"{name}.gz").write_bytes(gzip.compress(text.encode()))
    rows = "".join(f"samples/{name}.gz\toptimal\t{objective}\n" for name, (_, objective) in SAMPLES.items())
    (tmp_path / "reference.tsv").write_text("file\tstatus\tobjective\n" + rows)

    run = race(folder, "--solvers", "highs,piqp,clarabel,ecos,cvxopt,scs,csdp")

    assert run.returncode == 0, run.stderr
    results = list(csv.DictReader((folder / "out/results.tsv").read_text().splitlines(), delimiter="\t"))
    assert {(row["verdict"], row["judged_by"]) for row in results} == {
        ("solved", "reference"),
        ("unsupported", "reference"),
    }, run.stderr
    assert "| clarabel | 8/8 |" in run.stdout
    assert "<svg" in (folder / "out/profile.svg").read_text()


def test_a_bad_file_is_named(tmp_path):
    (tmp_path / "bad.cbf").write_text("VER\n3\nACOORD\n2\n0 0 1\n")
    run = race(tmp_path)
    assert run.returncode == 1
    assert run.stderr == f"race: {tmp_path / 'bad.cbf'}: ACOORD does not hold 2 entries\n"


class Broken(Library):
    def __init__(self, solve):
        self.solve = solve

    def prepare(self, task):
        return self.solve


@pytest.mark.parametrize(
    ("solve", "limit", "status"),
    [(lambda: threading.Event().wait(), 0.05, "time_limit"), (lambda: os._exit(3), 60, "error"), ([].pop, 60, "error")],
)
def test_a_peer_that_hangs_dies_or_raises_is_a_result(solve, limit, status, tmp_path):
    assert Broken(solve).run(Task(None, tmp_path, tmp_path, limit, threads=1, repeats=3)).status == status


def test_a_program_is_killed_at_the_limit(tmp_path):
    assert execute(["sleep", "600"], tmp_path, 0.05).code < 0
