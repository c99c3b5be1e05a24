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
def test_ctrl_c_stops_a_solve_that_calls_no_python():
    # The other thread can signal only if the solve has released the GIL.
    output = run("""
        import os, signal, sys, threading, time
        import numpy as np, nappe
        from nappe import _library

        def interrupt():
            while not polled:
                time.sleep(0.001)
            os.kill(os.getpid(), signal.SIGINT)

        def watch(frame, event, _):
            if event == "call" and frame.f_code is _library._serve.__code__:
                resumed.append(1)
                polled.extend(resumed[1:])

        signal.signal(signal.SIGINT, signal.default_int_handler)
        G = np.random.default_rng(0).normal(size=(5000, 2000))
        resumed, polled = [], []
        threading.Thread(target=interrupt, daemon=True).start()
        sys.setprofile(watch)
        try:
            nappe.solve(-G.sum(axis=0), G, np.ones(5000), threads=1, verbose=False)
        except KeyboardInterrupt:
            print("interrupted", nappe.solve([1], [[-1]], [0]).status)
    """)
    assert output == "interrupted optimal\n"


@posix
def test_a_fork_works_before_the_first_solve_and_is_refused_after():
    before, after, parent = run("""
        import multiprocessing, nappe

        def work():
            try:
                return nappe.solve([1], [[-1]], [0]).status
            except RuntimeError as error:
                return error

        for _ in range(2):
            with multiprocessing.get_context("fork").Pool(1) as pool:
                print(pool.apply(work))
            solver = nappe.Solver([1], [[-1]], [0])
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
