// Package presolve removes the rows and variables of a problem that need no iterations, and
// recovers their values afterwards (postsolve). The reductions are the classical ones for linear
// programs: empty, singleton, doubleton, redundant, forcing and parallel rows, and dominated,
// parallel and implied free columns.
//
// It sees the equalities and the orthant rows as one list of linear rows, a'x = rhs or a'x ≤ rhs,
// each with one multiplier. A bound on a variable is such a row, with one entry. A row's activity
// is the value of a'x. Every reduction is made of three operations: drop a row that the others
// imply, tighten an inequality to an equality, and eliminate a variable by an equality. So a
// variable is fixed at a bound by tightening the bound and eliminating by it, and the bounds of an
// eliminated variable become rows on the remaining ones like any other.
//
// Rows and columns that show the problem to be infeasible or unbounded stay, so that the
// interior-point loop finds the certificate. Of a linear problem with a conflict nothing else stays.
package presolve

import (
	"math"

	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
)

// leastGain is the share of a problem's rows, columns and entries that must
// go to pay for a copy of the rest.
const leastGain = 0.01

// Reduction is the presolved problem and what postsolve needs. It implements [problem.Rewrite].
type Reduction struct {
	Data *problem.Data

	original *problem.Data
	postsolveStack
	// variables, equalities and coneRows give the origin of each one in Data.
	// Rows are numbered through A and then G.
	variables, equalities, coneRows []int32
	// point is the restored point, whose y and z are the two parts of multipliers.
	point       problem.Point
	multipliers []float64
}

// Reduce presolves d, which it leaves alone. It returns nil if too little would change.
// It asks for d's own units, in which it judges what is small, unless it sees at once that there is nothing to gain.
func Reduce(d *problem.Data, unitsOf func(*problem.Data) *units.Units) *Reduction {
	if isDenseQP(d) {
		return nil
	}
	rows := classifyRows(d)
	if !worthPresolving(d, rows) {
		return nil
	}
	w := newWorkspace(d, rows)
	w.setUnits(unitsOf(d))
	before := w.size()
	// Repeated equalities are merged before a substitution can tell the copies apart.
	w.mergeParallelRows(equality)
	w.sweep()
	if rows, columns := w.mergeParallelRows(inequality), w.fixParallelColumns(); rows || columns {
		w.sweep()
	}
	if w.infeasible {
		w.keepConflictAlone()
	}
	whole := len(d.C) + len(rows) + len(d.A.Value) + len(d.G.Value) + len(d.P.Value)
	if float64(before-w.size()) <= leastGain*float64(whole) {
		return nil
	}
	if r := w.reduction(); isFinite(r.Data) {
		return r
	}
	return nil
}

// isFinite reports whether no substitution has overflowed.
func isFinite(d *problem.Data) bool {
	for _, values := range [...][]float64{{d.Constant}, d.C, d.B, d.H, d.A.Value, d.G.Value} {
		for _, v := range values {
			if !(math.Abs(v) <= math.MaxFloat64) {
				return false
			}
		}
	}
	return true
}
