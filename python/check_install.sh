#!/bin/sh
# Installs the checkout's last commit in two clean virtual environments, from a wheel and from git, and solves a
# CVXPY problem in each. It needs Go, a C compiler, git, and a package index. PYTHON chooses the interpreter.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
commit=$(git -C "$root" rev-parse HEAD)
python=$(command -v "${PYTHON:-python3}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

cat >solve.py <<'PROGRAM'
import shutil
import sys

import cvxpy as cp
import nappe
from nappe.cvxpy import NAPPE

assert shutil.which("go") is None
assert nappe.__file__.startswith(sys.prefix), nappe.__file__
x = cp.Variable(2)
problem = cp.Problem(cp.Maximize(3 * x[0] + 4 * x[1]), [cp.norm(x) <= 1])
assert abs(problem.solve(solver=NAPPE()) - 5) < 1e-6, problem.value
print(sys.argv[1], problem.status, "by", problem.solver_stats.extra_stats["newton_solver"])
PROGRAM

# Runs the environment's Python with nothing else on the PATH.
alone() {
    environment=$scratch/$1
    shift
    PATH=$environment/bin "$environment/bin/python" -I "$@"
}

"$python" -m venv from-git
from-git/bin/python -I -m pip install --quiet "git+file://$root@$commit" cvxpy
alone from-git solve.py "from git:"

# The wheel is built from the source distribution, which checks that too.
git clone --quiet "$root" source
git -C source checkout --quiet "$commit"
from-git/bin/python -I -m pip install --quiet build
from-git/bin/python -I -m build --outdir dist source

"$python" -m venv from-wheel
alone from-wheel -m pip install --quiet "$(echo dist/*.whl)[cvxpy]"
alone from-wheel solve.py "from the wheel:"
