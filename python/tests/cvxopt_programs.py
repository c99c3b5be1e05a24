"""Programs written for CVXOPT, one for each cone, with an operator G and a kktsolver. Each is given `solvers`."""

import numpy as np
from cvxopt import blas, div, lapack, matrix, mul, spdiag


def random(seed, *shape):
    return matrix(np.random.default_rng(seed).normal(size=shape))


def l1_approximation(solvers):
    """Minimises |Xu - d|_1 as sum(v) with -v <= Xu - d <= v, factoring a matrix of the order of u."""
    m, n = 40, 6
    X, d = random(1, m, n), random(2, m, 1)

    def G(x, y, alpha=1.0, beta=0.0, trans="N"):
        if trans == "N":
            product = matrix([X * x[:n] - x[n:], -X * x[:n] - x[n:]])
        else:
            product = matrix([X.T * (x[:m] - x[m:]), -x[:m] - x[m:]])
        y[:] = alpha * product + beta * y

    def kktsolver(W):
        upper, lower = W["di"][:m] ** 2, W["di"][m:] ** 2
        total, difference = upper + lower, upper - lower
        H = X.T * spdiag(div(4 * mul(upper, lower), total)) * X
        lapack.potrf(H)

        def solve(x, y, z):
            G(mul(W["di"] ** 2, z), x, beta=1.0, trans="T")
            u = x[:n] + X.T * div(mul(difference, x[n:]), total)
            lapack.potrs(H, u)
            x[:] = matrix([u, div(x[n:] + mul(difference, X * u), total)])
            G(x, z, beta=-1.0)
            z[:] = mul(W["di"], z)

        return solve

    return solvers.conelp(matrix([0.0] * n + [1.0] * m), G, matrix([d, -d]), kktsolver=kktsolver)


def least_squares_in_a_ball(solvers):
    """Minimises |Xu - d|^2 / 2 with |u| <= 1/10 and sum(u) = 0. P and A are operators too."""
    m, n = 20, 5
    X, d, ones = random(3, m, n), random(4, m, 1), matrix(1.0, (1, n))
    J = matrix(np.diag([1.0] + [-1.0] * n))

    def P(x, y, alpha=1.0, beta=0.0):
        blas.gemv(X, X * x, y, alpha=alpha, beta=beta, trans="T")

    def G(x, y, alpha=1.0, beta=0.0, trans="N"):
        y[:] = beta * y - alpha * (matrix([0.0, x]) if trans == "N" else x[1:])

    def A(x, y, alpha=1.0, beta=0.0, trans="N"):
        blas.gemv(ones, x, y, alpha=alpha, beta=beta, trans=trans)

    def kktsolver(W):
        v = J * W["v"][0]
        inverse = (2 * v * v.T - J) / W["beta"][0]
        F = -inverse[:, 1:]
        K, pivots = matrix([[X.T * X + F.T * F, ones], [ones.T, 0.0]]), matrix(0, (n + 1, 1))
        lapack.sytrf(K, pivots)

        def solve(x, y, z):
            u = matrix([x + F.T * (inverse * z), y])
            lapack.sytrs(K, pivots, u)
            x[:], y[:], z[:] = u[:n], u[n:], F * u[:n] - inverse * z

        return solve

    h, dims = matrix([0.1] + [0.0] * n), {"l": 0, "q": [n + 1], "s": []}
    return solvers.coneqp(P, -X.T * d, G, h, dims, A, matrix([0.0]), kktsolver=kktsolver)


def max_cut_bound(solvers):
    """Minimises sum(x) with C + diag(x) positive semidefinite, from a start of its own."""
    n = 8
    C = random(5, n, n) + random(5, n, n).T

    def G(x, y, alpha=1.0, beta=0.0, trans="N"):
        blas.scal(beta, y)
        if trans == "N":
            y[:: n + 1] -= alpha * x
        else:
            y[:] -= alpha * x[:: n + 1]

    def kktsolver(W):
        rti = W["rti"][0]
        T = rti * rti.T
        H = mul(T, T)
        lapack.potrf(H)

        def solve(x, y, z):
            lower = np.tril(matrix(z, (n, n)))
            Z = matrix(lower + np.tril(lower, -1).T)
            x[:] -= (T * Z * T)[:: n + 1]
            lapack.potrs(H, x)
            z[:] = -(rti.T * (Z + spdiag(x)) * rti)[:]

        return solve

    x = matrix(1.0 - float(np.linalg.eigvalsh(C)[0]), (n, 1))
    starts = {"primalstart": {"x": x, "s": (C + spdiag(x))[:]}, "dualstart": {"z": matrix(np.eye(n))[:]}}
    return solvers.conelp(matrix(1.0, (n, 1)), G, C[:], {"l": 0, "q": [], "s": [n]}, kktsolver=kktsolver, **starts)
