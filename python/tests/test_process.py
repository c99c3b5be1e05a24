"""Signals, forks and imports, each in an interpreter of its own."""

import subprocess
import sys
import textwrap

import pytest

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and SIGINT")
HANG_SECONDS = 120


def run(program):
    command = [sys.executable, "-c", textwrap.dedent(program)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=HANG_SECONDS)
    assert done.returncode == 0, done.stderr
    return done.stdout


@posix
def test_ctrl_c_stops_a_solve():
    # The timer's thread can signal only if the solve has released the GIL. The spy shows how the library itself ended.
    output = run("""
        import os, signal, threading
        import numpy as np, nappe

        def spy(source, decode=nappe._library._decode):
            values = decode(source)
            print(values.get("status", ""), end="")
            return values

        nappe._library._decode = spy
        signal.signal(signal.SIGINT, signal.default_int_handler)
        timer = threading.Timer(0.001, os.kill, (os.getpid(), signal.SIGINT))
        G = np.random.default_rng(0).normal(size=(2000, 800))
        c = -G[::2].sum(axis=0)
        try:
            nappe.solve(c, G, np.ones(2000), callback=lambda p: None if p.iterations else timer.start())
        except KeyboardInterrupt:
            print(", raised, then ", end="")
            nappe.solve([1], [[-1]], [0])
    """)
    assert output == "interrupted, raised, then optimal"


@posix
def test_a_signal_handler_stops_a_direct_call():
    # Unlike a handler that runs after the call, one that runs during it finds the solver busy.
    output = run("""
        import signal
        import numpy as np, nappe

        G = np.random.default_rng(0).normal(size=(2000, 800))
        solver = nappe.Solver(-G[::2].sum(axis=0), G, np.ones(2000))

        def handler(*_):
            try:
                solver.update(constant=1.0)
            except ValueError as error:
                raise TimeoutError(error) from None

        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, 0.01)
        try:
            solver.solve()
        except TimeoutError as error:
            print(error, nappe.solve(np.ones(1), -np.eye(1), np.zeros(1)).status)
    """)
    assert output == "solver 1 is in use by another call optimal\n"


@posix
def test_a_fork_works_before_the_first_solve_and_is_refused_after():
    before, after, parent = run("""
        import multiprocessing, nappe, numpy as np

        def work():
            try:
                return nappe.solve(np.ones(1), -np.eye(1), np.zeros(1)).status
            except RuntimeError as error:
                return error

        for _ in range(2):
            with multiprocessing.get_context("fork").Pool(1) as pool:
                print(pool.apply(work))
            solver = nappe.Solver([1], [[-1]], [0])
            work()
        print(solver.solve().status)
    """).splitlines()
    assert before == parent == "optimal"
    assert "get_context('spawn')" in after


def test_numpy_and_scipy_are_enough():
    output = run("""
        import sys
        sys.modules.update(cvxopt=None, cvxpy=None, sklearn=None)
        import numpy as np
        from nappe.cvxopt import solvers
        x = solvers.lp(np.ones(1), -np.eye(1), -np.ones(1), options={"show_progress": False})["x"]
        print(type(x).__name__, x.round(4))
    """)
    assert output == "ndarray [1.]\n"
