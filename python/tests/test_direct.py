"""The direct way into the library gives what the general one does, and keeps no reference."""

import dataclasses
import pickle
import sys
import weakref

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_equal

import nappe
from nappe import _direct, _request, cones

INSIDE = np.array([2.0, 0, 2, -1, 1, 3, 1])


def with_long_indices(matrix):
    sparse = sp.csc_array(matrix)
    sparse.indices, sparse.indptr = sparse.indices.astype(np.int64), sparse.indptr.astype(np.int64)
    return sparse


def read_only(matrix):
    return np.frombuffer(matrix.tobytes()).reshape(matrix.shape)


def problem(form=np.asarray, **changes):
    random = np.random.default_rng(0)
    G, A = np.triu(random.normal(size=(7, 4)), -3), random.normal(size=(1, 4))
    data = {"c": random.normal(size=4), "G": G, "h": np.ones(7), "A": A, "b": np.zeros(1), "P": np.eye(4)} | changes
    return {name: form(value) if name in "PGA" and value is not None else value for name, value in data.items()}


def fields(result):
    return dataclasses.asdict(result) | {"seconds": 0}


@pytest.mark.parametrize(
    "form", [np.asarray, read_only, sp.csc_array, sp.csc_matrix, sp.csr_array, sp.csr_matrix, with_long_indices]
)
@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"constant": 3}, "optimal"),
        ({"cones": [cones.Nonnegative(4), cones.SecondOrder(3)], "h": np.array([1.0, 1, 1, 1, 2, 0, 0])}, "optimal"),
        ({"cones": (cones.PSD(2), cones.Exponential(), cones.Nonnegative(1)), "h": INSIDE}, "optimal"),
        ({"start": nappe.Point(x=np.zeros(4))}, "optimal"),
        ({"G": np.zeros((7, 4)), "h": -np.ones(7)}, "primal_infeasible"),
        ({"G": np.zeros((7, 4)), "P": None}, "dual_infeasible"),
        ({"max_iterations": 1}, "iteration_limit"),
    ],
)
def test_both_ways_agree(form, changes, status, monkeypatch):
    data = problem(form, **changes)
    with monkeypatch.context() as patch:
        patch.delattr(_request.Request, "send")
        direct = nappe.solve(**data)
    monkeypatch.setattr(_direct, "call", _direct._decline)
    assert direct.status == status
    assert_equal(fields(direct), fields(nappe.solve(**data)))
    assert_equal(fields(direct), fields(pickle.loads(pickle.dumps(direct))))


def test_a_solver_goes_the_direct_way(monkeypatch):
    data = problem()
    solver = nappe.Solver(**data)
    monkeypatch.delattr(_request.Request, "send")
    first = solver.solve()
    kept = first.x.copy()
    solver.update(h=data["h"] / 9, G=sp.csr_array(data["G"]), constant=2)
    second, fresh = solver.solve(first), nappe.solve(**data | {"h": data["h"] / 9}, constant=2)
    assert_allclose([*second.x, second.objective], [*fresh.x, fresh.objective], atol=1e-9)
    assert_equal(first.x, kept)


def test_no_reference_is_kept():
    data = problem(G=sp.csr_array(problem()["G"]), form=lambda matrix: matrix)
    start = nappe.solve(**data)
    watched = [*data.values(), data["G"].data, data["G"].indptr, start, start.x, nappe.Result, sp.csr_array]
    before = [sys.getrefcount(value) for value in watched]
    for _ in range(3):
        nappe.solve(**data, start=start)
        nappe.solve(**data | {"A": data["A"].astype(np.float32)})
        with pytest.raises(ValueError, match="NaN"):
            nappe.solve(**data, constant=np.nan)
    assert [sys.getrefcount(value) for value in watched] == before
    memory = weakref.ref(nappe.solve(**data).x.base)
    assert memory() is None
