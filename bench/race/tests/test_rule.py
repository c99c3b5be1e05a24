import numpy as np
import pytest

from ..feasibility import violation
from ..judge import Reference, Result, consensus, judge
from ..readers import read
from ..report import shifted_geometric_mean, summary
from .samples import SAMPLES


def sample(name, folder):
    (folder / name).write_text(SAMPLES[name][0])
    return read(folder / name)


@pytest.mark.parametrize("name", ["soc.cbf", "rotated.cbf", "exp.cbf", "pow.cbf", "eigenvalue.dat-s"])
def test_the_check_finds_the_boundary_of_each_cone(name, tmp_path):
    problem, least = sample(name, tmp_path), np.array([SAMPLES[name][1]], float)
    assert violation(problem, least) < 1e-12
    assert violation(problem, least * (1 - 1e-4)) > 1e-6


@pytest.mark.parametrize("x", [[1.5, 2], [1, 1.9], [-1, 5], [np.nan, 2], [1, np.inf], [1]])
def test_bad_points_fail(x, tmp_path):
    problem = sample("fixed.mps", tmp_path)
    assert violation(problem, np.array([1.0, 2.0])) == 0
    assert violation(problem, np.array(x, float)) > 1e-6


def result(status, objective=np.nan, violation=0.0, seconds=1.0):
    return Result("p", "s", status, seconds, objective=objective, violation=violation)


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        (result("optimal", 1), "solved"),
        (result("optimal", 1.001), "wrong"),
        (result("optimal", 1, violation=1e-5), "wrong"),
        (result("optimal", 1, seconds=11), "unsolved"),
        (result("primal_infeasible"), "wrong"),
        (result("almost_optimal", 1), "unclaimed"),
        (result("almost_optimal", 2), "unsolved"),
    ],
)
def test_verdicts(answer, verdict):
    judge(answer, Reference(("optimal",), 1.0), time_limit=10)
    assert answer.verdict == verdict


def test_consensus_follows_the_feasible_majority_then_the_better_objective():
    answers = [result("optimal", 2), result("optimal", 1), result("optimal", 0, violation=1)]
    assert consensus(answers, sense=1).objective == 1
    assert consensus(answers, sense=-1).objective == 2
    assert consensus([*answers, result("optimal", 2)], sense=1).objective == 2


def test_a_feasible_point_refutes_infeasibility():
    claim = result("primal_infeasible", violation=np.nan)
    assert consensus([claim], sense=1).statuses == ("primal_infeasible",)
    assert "primal_infeasible" not in consensus([claim, result("stalled", 1)], sense=1).statuses


def test_the_summary_compares_on_problems_both_solve():
    assert shifted_geometric_mean([0.0, 0.99]) == pytest.approx(0.09)
    runs = [("a", "nappe", 0.3, "solved"), ("a", "peer", 0.1, "solved")]
    runs += [("b", "nappe", 0.1, "wrong"), ("b", "peer", 5, "solved")]
    text = summary([Result(name, solver, "optimal", time, verdict=verdict) for name, solver, time, verdict in runs], 10)
    assert "| nappe | 1/2 | 1 | 0 | 1751.6 | 300.0 |" in text
    assert "| peer | 1 | 300.0 | 100.0 | 3.00 | 0 |" in text
    assert "| a | 300.0 | peer | 100.0 | 3.0 |" in text
    assert "| b | optimal | wrong | peer |" in text
