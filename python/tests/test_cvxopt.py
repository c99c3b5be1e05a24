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


def test_what_is_not_supported_is_named():
    with pytest.raises(NotImplementedError, match="glpk"):
        solvers.lp(C, G, H, solver="glpk")
    with pytest.raises(NotImplementedError, match="xdot"):
        solvers.conelp(C, G, H, xdot=np.dot)
    with pytest.raises(NotImplementedError, match="gp"):
        solvers.gp([1], G, H)
