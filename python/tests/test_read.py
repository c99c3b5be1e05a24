"""nappe.read."""

import gzip

import numpy as np
import pytest

import nappe
from nappe import cones

PLAN = """Maximize
 profit: 4 chairs + 5 tables + 1
Subject To
 wood: 2 chairs + tables <= 3
 hours: chairs + 2 tables = 3
{}End
"""

# Maximises the last of (8, 1, t) in a power cone plus the last of (e, 1, u) in an exponential one.
CONES = """VER
3
POWCONES
1 2
2
1
2
OBJSENSE
MAX
VAR
2 1
F 2
CON
6 2
@0:POW 3
EXP 3
OBJACOORD
2
0 1
1 1
ACOORD
2
2 0 1
5 1 1
BCOORD
4
0 8
1 1
3 2.718281828459045
4 1
"""


def test_names_and_the_files_sense(tmp_path):
    path = tmp_path / "größe.lp.gz"
    path.write_bytes(gzip.compress(PLAN.format("").encode()))
    problem = nappe.read(path)
    assert (problem.variables, problem.equalities, problem.maximize) == (["chairs", "tables"], ["hours"], True)
    assert problem.G[[problem.rows.index("wood")]].toarray().tolist() == [[2, 1]]
    assert problem.solve(tol=1e-9).objective == pytest.approx(10)


def test_cones(tmp_path):
    path = tmp_path / "problem"
    path.write_text(CONES)
    problem = nappe.read(str(path), format="cbf")
    assert [type(cone) for cone in problem.cones] == [cones.Power, cones.Exponential]
    assert problem.solve().objective == pytest.approx(3)


@pytest.mark.parametrize("order", [2, 60])
def test_a_largest_eigenvalue_in_sdpa(tmp_path, order):
    entries = [f"1 1 {i} {i} 1" for i in range(1, order + 1)] + [f"0 1 {i} {i + 1} 1" for i in range(1, order)]
    path = tmp_path / "path.dat-s"
    path.write_text("\n".join(["1", "1", str(order), "1", *entries, ""]))
    problem = nappe.read(path)
    assert problem.variables is None and problem.cones[0].order == order
    assert problem.solve().objective == pytest.approx(2 * np.cos(np.pi / (order + 1)))


def test_integers_are_refused_unless_relaxed(tmp_path):
    path = tmp_path / "plan.lp"
    path.write_text(PLAN.format("General\n chairs\n"))
    with pytest.raises(ValueError, match="chairs"):
        nappe.read(path)
    assert nappe.read(path, relax=True).solve().status == "optimal"


def test_an_assumption_is_a_warning(tmp_path):
    path = tmp_path / "bound.mps"
    path.write_text("NAME\nROWS\n N cost\nCOLUMNS\n debt cost -1\nBOUNDS\n UP bounds debt -2\nENDATA\n")
    with pytest.warns(UserWarning, match="debt"):
        assert nappe.read(path).solve().objective == pytest.approx(2)


def test_a_missing_file(tmp_path):
    with pytest.raises(OSError, match="absent.mps"):
        nappe.read(tmp_path / "absent.mps")
