"""Finds the OpenBLAS kernel of another process, which works even where the library is linked statically."""

import os
import re
import subprocess


def announced(command: list[str]) -> tuple[int, str]:
    """The exit code and output of a command in which each OpenBLAS names its kernel as it loads."""
    run = subprocess.run(command, env=os.environ | {"OPENBLAS_VERBOSE": "2"}, capture_output=True)
    return run.returncode, (run.stdout + run.stderr).decode(errors="replace")


def openblas_kernel(output: str) -> str:
    """The last kernel named: numpy's, if any, comes before a solver's."""
    kernels = re.findall(r"Core: (\w+)", output)
    return f"OpenBLAS kernel {kernels[-1]}" if kernels else "unknown BLAS kernel"
