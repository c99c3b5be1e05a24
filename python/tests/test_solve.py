"""nappe.solve and nappe.Solver: data in every form, the cones, statuses and options."""

import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import nappe
from nappe import cones

# An LP in small integers, which every dtype holds exactly. Its solution is (1, 1).
C = np.array([-4.0, -5.0])
G = np.array([[2.0, 1.0], [1.0, 2.0], [-1.0, 0.0], [0.0, -1.0]])
H = np.array([3.0, 3.0, 0.0, 0.0])


def assert_solves(result, x):
    assert result.status == "optimal"
    assert_allclose(result.x, x, atol=1e-6)


def strided(array):
    return np.repeat(array, 3, axis=-1)[..., ::3]


def reversed_in_memory(array):
    return array[::-1].copy()[::-1]


def read_only(array):
    return np.frombuffer(array.tobytes()).reshape(array.shape)


def unaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), offset=1).reshape(array.shape)


def test_result():
    result = nappe.solve(C, G, H, constant=2)
    assert_solves(result, [1, 1])
    assert_allclose(result.z, [1, 2, 0, 0], atol=1e-6)
    assert_allclose(result.s, H - G @ result.x, atol=1e-6)
    assert result.objective == pytest.approx(-7)
    assert result.y.shape == (0,)
    assert isinstance(result.iterations, int) and result.newton_solver


@pytest.mark.parametrize("dtype", ["i1", "i8", "f2", "f4", ">f8", np.longdouble, object])
def test_dtypes(dtype):
    assert_solves(nappe.solve(C.astype(dtype), G.astype(dtype), H.astype(dtype)), [1, 1])


@pytest.mark.parametrize(
    "form", [np.asfortranarray, strided, reversed_in_memory, read_only, unaligned, np.ndarray.tolist, np.atleast_2d]
)
def test_layouts(form):
    assert_solves(nappe.solve(form(C), form(G), form(H)), [1, 1])


@pytest.mark.parametrize("dtype", ["i2", "f4", "f8"])
@pytest.mark.parametrize("form", ["csc_array", "csr_matrix", "coo_array", "lil_matrix", "dok_array", "bsr_array"])
def test_sparse(form, dtype):
    assert_solves(nappe.solve(C, getattr(sp, form)(G.astype(dtype)), H), [1, 1])


def test_unsorted_and_repeated_entries_are_summed_in_a_copy():
    index = [2, 0, 1, 0, 3, 1, 0]
    matrix = sp.csc_array(([-1.0, 1, 1, 1, -1, 2, 1], index, [0, 4, 7]), shape=(4, 2))
    assert_solves(nappe.solve(C, matrix, H), [1, 1])
    assert matrix.indices.tolist() == index


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array, aslinearoperator])
def test_projection_on_the_simplex(form):
    identity = np.eye(3)
    result = nappe.solve([-1, -0.5, 1], form(-identity), np.zeros(3), A=form(np.ones((1, 3))), b=[1], P=form(identity))
    assert_solves(result, [0.75, 0.25, 0])


# Each minimises t with h + t e in the cone, where e is the unit vector of the given row.
@pytest.mark.parametrize(
    ("cone", "h", "row", "least"),
    [
        (cones.SecondOrder(3), [0, 3, 4], 0, 5),
        (cones.PSD(2), [0, 3 * 2**0.5, 2], 0, 4.5),
        (cones.PSD(3, [(0, 0), (1, 1), (2, 2), (2, 0)]), [0, 1, 2, 3 * 2**0.5], 0, 4.5),
        (cones.Exponential(), [2, 1, 0], 2, np.exp(2)),
        (cones.DualExponential(), [-1, -3, 0], 2, np.exp(2)),
        (cones.Power((1, 2)), [0, 1, 2], 0, 8),
        (cones.Power((1, 1), tail=2), [0, 5, 3, 4], 0, 5),
        (cones.DualPower((1, 1)), [0, 1, 4], 0, 4),
    ],
)
def test_cones(cone, h, row, least):
    assert_solves(nappe.solve([1], -np.eye(cone.dim)[:, [row]], h, [cone]), [least])


def test_certificates():
    infeasible = nappe.solve([1], [[1], [-1]], [0, -1])
    assert (infeasible.status, infeasible.x, infeasible.s) == ("primal_infeasible", None, None)
    assert_allclose(infeasible.z, [1, 1], atol=1e-6)
    unbounded = nappe.solve([1], [[1]], [0])
    assert (unbounded.status, unbounded.y, unbounded.z) == ("dual_infeasible", None, None)
    assert_allclose(unbounded.x, [-1])


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"c": [1j, 0]}, TypeError, "c must hold real numbers"),
        ({"c": ["a", "b"]}, TypeError, "c must hold real numbers"),
        ({"G": sp.csr_array(G * 1j)}, TypeError, "G must hold real numbers"),
        ({"c": np.eye(2)}, ValueError, "c must be a vector"),
        ({"G": H}, ValueError, "G must be a matrix"),
        ({"h": np.ma.masked_equal(H, 0)}, ValueError, "h has masked entries"),
        ({"c": [np.nan, 0]}, ValueError, "NaN"),
        ({"h": H[:3]}, ValueError, r"\bh\b"),
        ({"cones": [cones.Nonnegative(3)]}, ValueError, "cones"),
        ({"cones": ["l"]}, TypeError, "cone 0"),
        ({"P": -np.eye(2)}, ValueError, "not convex"),
        ({"tolerance": 1e-3}, TypeError, "no option 'tolerance'; it has tol"),
        ({"tol": 0}, ValueError, "tol is 0"),
        ({"method": "simplex"}, ValueError, "simplex"),
        ({"start": nappe.Point(x=[1, 2, 3])}, ValueError, "start"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        nappe.solve(**({"c": C, "G": G, "h": H} | change))


def test_limits():
    assert nappe.solve(C, G, H, max_iterations=1, presolve=False).status == "iteration_limit"
    assert nappe.solve(C, G, H, time_limit=1e-9, presolve=False).status == "time_limit"
    assert nappe.solve(C, G, H, time_limit=np.inf).status == "optimal"


def test_the_log_goes_to_pythons_stream(capsys):
    nappe.solve(C, G, H)
    assert capsys.readouterr().out == ""
    nappe.solve(C, G, H, verbose=True)
    assert "optimal" in capsys.readouterr().out


def test_threads_solve_at_once():
    with ThreadPoolExecutor(4) as pool:
        for k, result in enumerate(pool.map(lambda k: nappe.solve(C, G, k * H), range(1, 20)), 1):
            assert_solves(result, [k, k])


def test_a_solver_keeps_its_own_copy_and_takes_new_values():
    matrix, h = G.copy(), H.copy()
    solver = nappe.Solver(C, matrix, h)
    matrix[:], h[:] = np.nan, np.nan
    first = solver.solve()
    solver.update(h=2 * H)
    assert_solves(solver.solve(first), [2, 2])
    solver.update(G=sp.csr_array(4 * G))
    assert_solves(solver.solve(), [0.5, 0.5])
    assert_solves(first, [1, 1])


def test_a_solver_survives_bad_use():
    solver = nappe.Solver(C, aslinearoperator(G), H)
    with pytest.raises(ValueError, match="new c has 3 entries"):
        solver.update(c=[1, 2, 3])
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(solver)
    assert_solves(solver.solve(), [1, 1])
