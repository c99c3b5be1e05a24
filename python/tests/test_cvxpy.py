"""CVXPY's own tests of a solver, and what they leave out."""

import dataclasses
import pickle
import re

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers
from numpy.testing import assert_allclose

import nappe.cvxpy
from nappe.cvxpy import NAPPE

RELEASE = tuple(map(int, cp.__version__.split(".")[:2]))
STANDARD = [
    pytest.param(getattr(group, test), id=f"{name}.{test}")
    for name, group in vars(solver_test_helpers).items()
    if name.startswith("StandardTest")
    for test in vars(group)
    if test.startswith("test_") and not test.startswith("test_mi_") and test != "test_lp_7"
]


@pytest.mark.parametrize("test", STANDARD)
def test_standard(test):
    test(solver=NAPPE())


def test_standard_lp_7():
    """CVXPY's own runs only beside a multiprecision SDPA."""
    helper = solver_test_helpers.lp_7()
    helper.solve(NAPPE())
    helper.verify_objective(places=4)


@pytest.mark.skipif(RELEASE < (1, 9), reason="a parameter can be a bound, or infinite, from CVXPY 1.9")
def test_bounds_may_be_parameters_and_become_infinite():
    upper = cp.Parameter(2)
    x = cp.Variable(2, bounds=[-1, upper])
    ball = cp.norm(x) <= 5
    problem = cp.Problem(cp.Maximize(3 * x[0] + 4 * x[1]), [ball])
    for upper.value, best, price in [([1, 2], 11, 0), ([2, 1], 10, 0), ([1, 1], 7, 0), ([np.inf, 9], 25, 5)]:
        assert problem.solve(solver=NAPPE()) == pytest.approx(best)
        assert ball.dual_value == pytest.approx(price, abs=1e-4)


def test_a_hinge_of_an_unbounded_product_gets_no_false_bounds():
    w, b, X = cp.Variable(2), cp.Variable(), np.array([[1.0, 2], [-1, 1]])
    problem = cp.Problem(cp.Minimize(cp.sum_squares(w) + cp.sum(cp.pos(1 - cp.multiply([1, -1], X @ w + b)))))
    assert problem.solve(solver=NAPPE()) == pytest.approx(0.8)


def test_the_tightest_of_several_bounds_has_the_dual():
    x = cp.Variable(2)
    loose, tight, lower = x <= 5, 2 * x[0] <= 4, -4 * x[1] <= 8
    problem = cp.Problem(cp.Maximize(x[0] - x[1]), [loose, tight, lower])
    assert problem.solve(solver=NAPPE()) == pytest.approx(4)
    assert_allclose([*loose.dual_value, tight.dual_value, lower.dual_value], [0, 0, 0.5, 0.25], atol=1e-7)


def projection():
    x, target, weight = cp.Variable(4), cp.Parameter(4), cp.Parameter()
    target.value, weight.value = np.array([1, 0.5, -1, 0]), 1
    objective = cp.Minimize(cp.sum_squares(x - target) + 3)
    return cp.Problem(objective, [weight * cp.sum(x) == 1, x >= 0]), x, target, weight


def test_statistics_and_options(capsys):
    problem, x, *_ = projection()
    assert problem.solve(solver=NAPPE(), newton_solver="sparse-ldl", verbose=True) == pytest.approx(4.125)
    stats = problem.solver_stats
    assert stats.solver_name == "NAPPE" and stats.num_iters > 0 and stats.solve_time > 0
    assert stats.extra_stats["newton_solver"] in capsys.readouterr().out
    assert problem.solution.opt_val == pytest.approx(4.125)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=NAPPE(), max_iterations=1)
    assert problem.status == cp.USER_LIMIT
    with pytest.raises(TypeError, match="no option 'polish'; it has tol, max_iterations.*newton_solver"):
        problem.solve(solver=NAPPE(), polish=True)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"max_iter": 2}, {"max_iterations": 2}),
        ({"max_iters": 3, "time_limit_secs": 0}, {"max_iterations": 3}),
        ({"max_iter": 1, "max_iterations": 3}, {"max_iterations": 3}),
        ({"eps": 1e-2}, {"tol": 1e-2}),
        ({"eps_abs": 1e-2, "eps_rel": 0}, {"tol": 1e-2}),
        ({"abstol": 1e-30, "reltol": 1e-1, "feastol": 1e-2}, {"tol": 1e-2}),
        ({"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11}, {"tol": 1e-11}),
    ],
)
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_other_solvers_options_mean_ours(theirs, ours):
    def outcome(options):
        problem, *_ = projection()
        problem.solve(solver="NAPPE", newton_solver="interior-point", **options)
        return problem.solver_stats.extra_stats

    assert outcome(theirs) == outcome(ours) != outcome({})


def test_a_bad_option_is_named_as_it_was_given():
    with pytest.raises(ValueError, match="eps_rel is -1"):
        projection()[0].solve(solver="NAPPE", eps_rel=-1)


@pytest.mark.parametrize("warm_start", [True, False])
def test_parameters(warm_start, monkeypatch):
    made, Solver = [], nappe.Solver
    monkeypatch.setattr(nappe.cvxpy._solver, "Solver", lambda **data: made.append(data) or Solver(**data))
    problem, x, target, weight = projection()
    for step in range(6):
        # The support is the first two entries, which share the excess equally.
        target.value, weight.value = np.array([2, 2 + step / 100, -1, -2]), 1 + step // 2
        problem.solve(solver=NAPPE(), warm_start=warm_start)
        half = 0.5 / weight.value
        assert_allclose(x.value, [half - step / 200, half + step / 200, 0, 0], atol=1e-6)
    assert len(made) == warm_start


def test_a_warm_start_saves_iterations():
    problem, _, target, _ = projection()
    problem.solve(solver=NAPPE())
    cold = problem.solver_stats.num_iters
    target.value = target.value + [1e-3, 0, 0, 0]
    problem.solve(solver=NAPPE(), warm_start=True)
    assert problem.solver_stats.num_iters < cold


@pytest.mark.parametrize("impossible", [-1, 0])
def test_parameters_may_cross_into_infeasibility_and_back(impossible):
    problem, _, _, weight = projection()
    for weight.value, status in [(1, cp.OPTIMAL), (2, cp.OPTIMAL), (impossible, cp.INFEASIBLE), (1, cp.OPTIMAL)]:
        problem.solve(solver=NAPPE())
        assert problem.status == status


def test_a_solved_problem_can_be_pickled():
    problem, *_ = projection()
    for _ in range(2):
        problem.solve(solver=NAPPE())
    assert pickle.loads(pickle.dumps(problem)).solve(solver=NAPPE()) == pytest.approx(4.125)


def test_a_limit_of_minus_infinity_is_infeasible():
    x = cp.Variable(2)
    for constraint in (x <= [1, -np.inf], cp.sum(x) >= np.inf):
        problem = cp.Problem(cp.Minimize(cp.norm(x)), [constraint])
        assert problem.solve(solver=NAPPE()) == np.inf and problem.status == cp.INFEASIBLE


@pytest.mark.parametrize(("assets", "decimals"), [(12, 3), (30, 4), (120, 6)])
@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_a_wrapped_matrix_may_be_indefinite_by_its_printed_digits(assets, decimals, unit):
    random = np.random.default_rng(assets)
    returns = random.normal(size=(assets // 3, assets)) * random.uniform(0.05, 0.4, assets)
    covariance, mean = np.cov(returns.T).round(decimals), random.normal(0.05, 0.03, assets)
    assert np.linalg.eigvalsh(covariance)[0] < -(10.0**-decimals) / 4
    w, aversion = cp.Variable(assets), cp.Parameter(nonneg=True)

    def portfolio(unit):
        cost = aversion * cp.quad_form(w, cp.psd_wrap(unit * covariance)) - unit * mean @ w
        return cp.Problem(cp.Minimize(cost), [w >= 0, cp.sum(w) == 1])

    problem = portfolio(unit)
    for aversion.value in (1, 2, 3):
        assert problem.solve(solver=NAPPE()) / unit == pytest.approx(portfolio(1).solve(solver=cp.CLARABEL), rel=1e-4)
        assert problem.status == cp.OPTIMAL


def test_a_wrapped_matrix_that_is_plainly_indefinite_is_refused():
    x, matrix = cp.Variable(3), 1.7 * np.eye(3) - 0.7
    with pytest.raises(cp.SolverError, match="not convex") as refusal:
        cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(matrix))), [cp.abs(x) <= 1]).solve(solver=NAPPE())
    assert isinstance(refusal.value, ValueError)


@pytest.mark.parametrize("noise", [-1e-18, -9e-11])
def test_a_variance_that_cvxpy_takes_for_zero_is_zero(noise):
    w = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.quad_form(w, np.diag([noise, 1])) - w[1]), [cp.sum(w) == 1, w >= 0])
    assert problem.solve(solver=NAPPE()) == pytest.approx(-0.25)


def test_a_failure_says_why(monkeypatch):
    problem, *_ = projection()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=NAPPE(), max_iterations=1)
    reason = problem.solver_stats.extra_stats["reason"]
    assert "iteration" in reason

    def stalled(**data):
        return dataclasses.replace(nappe.solve(**data, max_iterations=1), status="numerical_error")

    monkeypatch.setattr(nappe.cvxpy._solver, "solve", stalled)
    with pytest.raises(cp.SolverError, match=re.escape(reason)):
        problem.solve(solver=NAPPE(), warm_start=False)


@pytest.mark.parametrize("seed", range(5))
def test_a_small_problem_on_a_curved_cone_gets_five_digits_of_x(seed):
    random = np.random.default_rng(seed)
    x, A, c = cp.Variable(4), np.eye(4) + random.uniform(-0.2, 0.2, (4, 4)), random.normal(size=4)
    problem = cp.Problem(cp.Maximize(c @ A @ x), [cp.norm(A @ x) <= 1, cp.norm(x - 0.1) <= 5])
    problem.solve(solver=NAPPE())
    assert problem.solver_stats.extra_stats["gap"] <= 1e-10
    assert_allclose(A @ x.value, c / np.linalg.norm(c), atol=2e-5)


def test_no_constraints():
    x = cp.Variable(2)
    assert cp.Problem(cp.Minimize(cp.sum_squares(x) - cp.sum(x))).solve(solver=NAPPE()) == pytest.approx(-0.5)
    assert cp.Problem(cp.Minimize(cp.sum(x))).solve(solver=NAPPE()) == -np.inf


def test_general_power_cones_and_their_duals_agree_with_clarabel():
    x, t = cp.Variable((3, 2)), cp.Variable(2)
    cone = cp.PowConeND(x, t, np.array([[0.2, 0.5], [0.3, 0.4], [0.5, 0.1]]))
    problem = cp.Problem(cp.Maximize(t[0] + 2 * t[1]), [cone, cp.sum(x, axis=0) <= [1, 2]])
    answers = []
    for solver in (NAPPE(), cp.CLARABEL):
        problem.solve(solver=solver)
        answers.append(np.concatenate([np.ravel(part) for part in (x.value, t.value, *cone.dual_value)]))
    assert_allclose(*answers, atol=1e-3)


def test_integer_variables_are_refused():
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.abs(cp.Variable(integer=True)))).solve(solver=NAPPE())


def test_each_parameter_reaches_the_solver_whichever_changed():
    x, gain, limit, weight, total = (
        cp.Variable(2),
        cp.Parameter(),
        cp.Parameter(),
        cp.Parameter(nonneg=True),
        cp.Parameter(),
    )
    objective = cp.Minimize(weight * cp.sum_squares(x) - 4 * x[0])
    problem = cp.Problem(objective, [gain * x[0] <= limit, x[0] <= 3, cp.sum(x) == total])
    gain.value, limit.value, weight.value, total.value = 1, 0.5, 1, 0
    for parameter, value, first in [
        (total, 0, 0.5),
        (total, -2, 0),
        (total, 1, 0.5),
        (gain, 2, 0.25),
        (limit, 9, 1.5),
        (weight, 0.1, 3),
    ]:
        parameter.value = value
        problem.solve(solver=NAPPE())
        np.testing.assert_allclose(x.value, [first, total.value - first], atol=1e-6)
        # What get_problem_data hands out is the caller's to spoil.
        problem.get_problem_data(NAPPE())[0]["A"].data[:] = 0
