"""Have HiGHS confirm that the conflict reported for each infeasible MPS file in a folder is infeasible on its own.

Needs Go and highspy. Exits with 1 unless every file's conflict is confirmed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import highspy

Finding = dict[str, Any]
INFINITY = highspy.kHighsInf


def load(finding: Finding) -> highspy.Highs:
    """Return the conflict's rows alone, over free variables and with no objective."""
    highs, n = highspy.Highs(), finding["variables"]
    highs.silent()
    highs.addVars(n, [-INFINITY] * n, [INFINITY] * n)
    for row in finding["conflict"]:
        highs.addRow(*sides(row), len(row["columns"]), row["columns"], row["values"])
    return highs


def sides(row: dict[str, Any]) -> tuple[float, float]:
    return row["side"] if row["equality"] else -INFINITY, row["side"]


def verdict(highs: highspy.Highs) -> str:
    """Ask the simplex method, and the interior-point method if that cannot tell."""
    for solver in ("simplex", "ipm"):
        highs.setOptionValue("solver", solver)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kUnknown:
            break
    return highs.modelStatusToString(highs.getModelStatus()).lower().replace("optimal", "feasible")


def spare_rows(highs: highspy.Highs, finding: Finding) -> int:
    """Count the rows without any one of which the rest is still infeasible."""
    spare = 0
    for i, row in enumerate(finding["conflict"]):
        highs.changeRowBounds(i, -INFINITY, INFINITY)
        spare += verdict(highs) == "infeasible"
        highs.changeRowBounds(i, *sides(row))
    return spare


def judge(path: Path, finding: Finding) -> tuple[bool, bool]:
    """Print a line, and return whether the conflict is confirmed as infeasible and as irreducible."""
    if not finding["conflict"]:
        print(f"{path.name:18} {finding['status']:25} no conflict reported", flush=True)
        return False, False
    highs = load(finding)
    outcome = verdict(highs)
    confirmed = outcome == "infeasible"
    spare = spare_rows(highs, finding) if confirmed and finding["irreducible"] else None
    size = f"{len(finding['conflict'])} of {finding['constraints']}"
    claim = "" if spare is None else f"irreducible, {spare} rows to spare"
    print(f"{path.name:18} {finding['status']:25} {size:>15}  HiGHS: {outcome:11} {claim}", flush=True)
    return confirmed, spare == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", default="60s", help="for shrinking each conflict")
    args = parser.parse_args()
    paths = sorted(args.folder.glob("*.mps*"))
    if not paths:
        parser.error(f"{args.folder} has no MPS file")
    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        finder = Path(scratch, "conflicts.exe")
        subprocess.run(["go", "build", "-o", finder], cwd=Path(__file__).parent, check=True)
        for path in paths:
            output = subprocess.check_output([finder, "-time-limit", args.time_limit, path])
            verdicts.append(judge(path, json.loads(output)))
    confirmed, irreducible = map(sum, zip(*verdicts, strict=True))
    print(f"{confirmed} of {len(paths)} conflicts confirmed infeasible, {irreducible} of them also irreducible")
    return int(confirmed < len(paths))


if __name__ == "__main__":
    sys.exit(main())
