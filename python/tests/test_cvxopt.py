"""The same programs under CVXOPT and under the drop-in."""

import cvxopt.solvers
import numpy as np
import pytest
from cvxopt import matrix, sparse
from numpy.testing import assert_allclose

from cvxopt_programs import l1_approximation, least_squares_in_a_ball, max_cut_bound, random
from nappe.cvxopt import solvers

C = matrix([-4.0, -5.0])
G = matrix([[2.0, 1.0, -1.0, 0.0], [1.0, 2.0, 0.0, -1.0]])
H = matrix([3.0, 3.0, 0.0, 0.0])


@pytest.fixture(autouse=True)
def quiet(monkeypatch):
    for package in (solvers, cvxopt.solvers):
        monkeypatch.setitem(package.options, "show_progress", False)


def lp(solvers):
    return solvers.lp(C, sparse(G), H, matrix([[1.0], [-2.0]]), matrix([0.0]))


def infeasible_lp(solvers):
    return solvers.lp(matrix([1.0]), matrix([1.0, -1.0]), matrix([0.0, -1.0]))


def unbounded_lp(solvers):
    return solvers.lp(matrix([1.0]), matrix([1.0]), matrix([0.0]))


def qp_with_junk_above_the_diagonal(solvers):
    return solvers.qp(matrix([[4.0, 1.0], [99.0, 2.0]]), C, G, H, initvals={"x": matrix([0.5, 0.5])})


def unconstrained_qp(solvers):
    return solvers.qp(matrix([[4.0, 1.0], [1.0, 2.0]]), C)


def socp(solvers):
    return solvers.socp(
        C, G, H, [random(6, 3, 2), sparse(random(7, 4, 2))], [matrix([1.0, 0, 0]), matrix([2.0, 0, 1, 0])]
    )


def sdp_with_junk_above_the_diagonal(solvers):
    hs = [matrix(np.eye(k) + 99 * np.eye(k, k=1)) for k in (2, 3)]
    start = {"x": matrix([0.0, 0.0]), "sl": matrix(1.0, (4, 1)), "ss": hs}
    return solvers.sdp(C, G, H, [random(8, 4, 2), sparse(random(9, 9, 2))], hs, primalstart=start)


def all_three_cones(solvers):
    h = matrix([1.0, 1, 1, 0, 0, 1, 0, 0, 1])
    return solvers.conelp(random(10, 3, 1), random(11, 9, 3), h, {"l": 2, "q": [3], "s": [2]}, kktsolver="ldl")


def assert_same(key, ours, theirs, distance=1e-6):
    if isinstance(theirs, list):
        for pair in zip(ours, theirs, strict=True):
            assert_same(key, *pair, distance)
    elif isinstance(theirs, matrix):
        assert isinstance(ours, matrix) and ours.size == theirs.size, key
        assert_allclose(list(ours), list(theirs), atol=distance * max(1, np.linalg.norm(theirs)) ** 0.5, err_msg=key)
    elif theirs is None or isinstance(theirs, str):
        assert ours == theirs, key
    else:
        assert ours == pytest.approx(theirs, rel=1e-5, abs=1e-4), key


@pytest.mark.parametrize(
    "program",
    [
        l1_approximation,
        least_squares_in_a_ball,
        max_cut_bound,
        lp,
        infeasible_lp,
        unbounded_lp,
        qp_with_junk_above_the_diagonal,
        socp,
        sdp_with_junk_above_the_diagonal,
        all_three_cones,
    ],
)
def test_same_answer(program):
    ours, theirs = program(solvers), program(cvxopt.solvers)
    assert ours.keys() == theirs.keys()
    # On a curved boundary a point is only as accurate as the square root of the gap times its size.
    distance = max(ours["gap"] or 0, theirs["gap"] or 0, 1e-12) ** 0.5
    for key in theirs.keys() - {"iterations"}:
        assert_same(key, ours[key], theirs[key], distance)


def test_no_inequalities():
    ours, theirs = unconstrained_qp(solvers), unconstrained_qp(cvxopt.solvers)
    for key in ("status", "x", "s", "primal objective", "primal slack"):
        assert_same(key, ours[key], theirs[key])


def test_options_of_a_call_replace_the_global_ones(capsys):
    solution = solvers.lp(C, G, H, options={"maxiters": 1})
    assert (solution["status"], solution["iterations"]) == ("unknown", 1)
    assert capsys.readouterr().out


def singular(W):
    raise ArithmeticError


@pytest.mark.parametrize("package", [solvers, cvxopt.solvers])
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"kktsolver": singular}, ValueError, "Rank"),
        ({"kktsolver": "lu"}, ValueError, "not a valid value for kktsolver"),
        ({"G": lambda *_, **__: None}, ValueError, "requires a user-provided kktsolver"),
        ({"G": G[:3, :]}, TypeError, "'G' must be a 'd' matrix of size"),
        ({"primalstart": {"x": C, "s": H - 1}}, ValueError, "initial s is not positive"),
        ({"options": {"maxiters": 0}}, ValueError, "maxiters"),
    ],
)
def test_same_errors(package, change, error, message):
    with pytest.raises(error, match=message):
        package.conelp(**{"c": C, "G": G, "h": H} | change)


def test_custom_vectors_are_refused_by_name():
    with pytest.raises(NotImplementedError, match="xdot"):
        solvers.conelp(C, G, H, xdot=np.dot)


def test_hasattr():
    assert all(hasattr(solvers, name) for name in cvxopt.solvers.__all__) and not hasattr(solvers, "milp")


def test_the_default_solver_by_name():
    assert solvers.lp(C, G, H, solver="default")["primal objective"] == pytest.approx(-9)


def test_restart_from_our_own_answer():
    P, rows = matrix([[2.0, 0.5], [0.5, 1.0]]), matrix([[-1.0, 0, -1, 1], [0, -1, 0, 1]])
    redundant = rows, matrix([0.0, 0, 1, 1])
    again = solvers.qp(P, C, *redundant, initvals=solvers.qp(P, C, *redundant))
    assert again["status"] == "optimal" and list(again["x"]) == pytest.approx([0, 1], abs=1e-6)
    blocks = C, *redundant, [random(6, 4, 2)], [matrix(np.eye(2))]
    first = solvers.sdp(*blocks)
    again = solvers.sdp(*blocks, primalstart=first, dualstart=first)
    assert again["status"] == "optimal" and again["primal objective"] == pytest.approx(first["primal objective"])


def polytope(limit):
    """The last row is minus the sum of five others, whose limits add up to 5."""
    rows = np.array(random(1, 30, 8))
    return random(2, 8, 1), matrix(np.vstack([rows, -rows[:5].sum(axis=0)])), matrix(np.r_[np.ones(30), limit])


def solve_with(problem, **options):
    return solvers.lp(*problem, options={"show_progress": False} | options)


@pytest.mark.parametrize("options", [{"abstol": 1e-20}, {"abstol": 1e-20, "reltol": 1e-20}, {"feastol": 1e-11}])
def test_feastol_alone_governs_a_certificate(options):
    solution = solve_with(polytope(-6), **options)
    assert solution["status"] == "primal infeasible"
    assert solution["residual as primal infeasibility certificate"] <= options.get("feastol", 1e-7)


@pytest.mark.parametrize("unit", [1e-4, 1.0, 1e5])
def test_either_gap_will_do(unit):
    c, *constraints = polytope(0)
    problem = unit * c, *constraints
    absolute, relative = solve_with(problem, abstol=1e-8, reltol=0), solve_with(problem, abstol=0, reltol=1e-9)
    assert absolute["status"] == relative["status"] == "optimal"
    assert absolute["gap"] <= 1e-8 and relative["relative gap"] <= 1e-9
    assert solve_with(problem, abstol=1e-20)["iterations"] <= solve_with(problem)["iterations"] + 1


def test_a_loose_gap_stops_sooner_but_keeps_feastol():
    # With a singular P the answer is not exact, and comes from the interior-point loop.
    P, (c, *constraints) = matrix(np.diag([1.0] + 7 * [0.0])), polytope(0)
    loose = solvers.qp(P, c, *constraints, options={"reltol": 0.1, "feastol": 1e-4, "show_progress": False})
    assert loose["status"] == "optimal" and loose["iterations"] < solvers.qp(P, c, *constraints)["iterations"]
    assert max(loose["primal infeasibility"], loose["dual infeasibility"]) <= 1e-4


def test_a_tolerance_out_of_reach_is_unknown():
    solution = solve_with(polytope(0), feastol=1e-30)
    assert solution["status"] == "unknown"
    assert solution["primal objective"] == pytest.approx(solve_with(polytope(0))["primal objective"])


def test_an_infinite_limit_counts_in_no_measure():
    solution = solvers.lp(C, G, matrix([3.0, np.inf, 0, 0]))
    assert solution["status"] == "optimal" and solution["dual objective"] == pytest.approx(-15)
