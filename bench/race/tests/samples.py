"""Small files with optima that are known in closed form: name → (text, objective)."""

import math

# Maximise 2x + y − x² + 5 with 1 ≤ x + y ≤ 3 and y ≤ −1: x = 2, y = −1.
QPS = """NAME
OBJSENSE MAX
ROWS
 N gain
 L sum
COLUMNS
 x gain 2 sum 1
 y gain 1 sum 1
RHS
 rhs gain -5 sum 3
RANGES
 range sum 2
BOUNDS
 UP bound y -1
QUADOBJ
 x x -2
ENDATA
"""

# Minimise x + 2y with x + y ≥ 3 and 0 ≤ x ≤ 1; the names hold spaces.
FIXED_MPS = """NAME
ROWS
 N  the cost
 G  a row
COLUMNS
    var x     the cost  1              a row     1
    var y     the cost  2              a row     1
RHS
              a row     3
BOUNDS
 UP           var x     1
ENDATA
"""

# Minimise t with tI − F PSD, where F has the eigenvalues 0 and 1 ± √5, and t ≥ 1.
SDPA = """" a comment
1 = mDIM
2 = nBLOCK
{3, -1}
1
0 1 1 1 2
0 1 1 3 2
1 1 1 1 1
1 1 2 2 1
1 1 3 3 1
0 2 1 1 1
1 2 1 1 1
"""


def one_cone(name, second, third, header=""):
    """Minimise t with (t, second, third) in the cone."""
    return f"""VER\n3\n{header}OBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n3 1\n{name} 3
OBJACOORD\n1\n0 1\nACOORD\n1\n0 0 1\nBCOORD\n2\n1 {second}\n2 {third}\n"""


# Maximise ⟨F, X⟩ with trace X = 1, for the same F.
PSD_VARIABLE = """VER\n3\nOBJSENSE\nMAX\nPSDVAR\n1\n3\nCON\n1 1\nL= 1\nOBJFCOORD\n2\n0 0 0 2\n0 2 0 2
FCOORD\n3\n0 0 0 0 1\n0 0 1 1 1\n0 0 2 2 1\nBCOORD\n1\n0 -1\n"""

SAMPLES = {
    "concave.qps": (QPS, 4),
    "fixed.mps": (FIXED_MPS, 5),
    "eigenvalue.dat-s": (SDPA, 1 + math.sqrt(5)),
    "matrix.cbf": (PSD_VARIABLE, 1 + math.sqrt(5)),
    "soc.cbf": (one_cone("Q", 3, 4), 5),
    "rotated.cbf": (one_cone("QR", 2, 6), 9),
    "exp.cbf": (one_cone("EXP", 2, 1), 2 * math.exp(0.5)),
    "pow.cbf": (one_cone("@0:POW", 2, 3, "POWCONES\n1 2\n2\n1\n2\n"), 27 / 4),
}
