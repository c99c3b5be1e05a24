package presolve

import (
	"math"

	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
)

type rowKind uint8

const (
	equality rowKind = iota
	inequality
	// conic and semidefinite rows belong to other cones, and always stay.
	conic
	semidefinite
	dropped
)

type row struct {
	// rhs is the right side. rhsSize is the largest term that has been summed into it, to which its
	// rounding error is proportional.
	rhs, rhsSize float64
	// entrySize is the largest term that has been subtracted from an entry, or zero if none has.
	entrySize float64
	// unit is the row's own, and copies counts the rows that were dropped as repeats of it.
	unit          float64
	copies        int32
	first, length int32
	kind          rowKind
	// surveyed says that its entry in the activities is up to date.
	changed, surveyed bool
}

func (r *row) linear() bool { return r.kind <= inequality }

// columnClass says how a variable may be removed.
type columnClass uint8

const (
	// substitutable variables are in the linear rows and the linear cost alone, so an affine function
	// of the others may replace them.
	substitutable columnClass = iota
	// fixable ones are also in P or a cone, and may be replaced only by a constant.
	fixable
	// protected ones are in a PSD cone, and always stay. The Newton solvers reduce a matrix variable
	// to a small Schur complement only if all its entries are variables.
	protected
	eliminated
)

// The two ends of a variable's range, or of a row's.
const (
	lower = iota
	upper
)

const none = -1

type column struct {
	// bound holds the tightest bounds, and boundRow the rows that state them, or none.
	bound [2]float64
	// costSize is the largest term that has been summed into the cost, and unit is the variable's own.
	cost, costSize, unit float64
	boundRow             [2]int32
	first, length        int32
	class                columnClass
	changed              bool
}

// workspace is a problem in the course of being reduced.
type workspace struct {
	original *problem.Data
	matrix
	postsolveStack
	constant float64
	// removed counts the rows and columns that have gone.
	removed int
	// visited counts the entries of the rows and columns that have been.
	visited int
	// activities is nil until the first are computed from the bounds. From then on a
	// tighter bound sends its variable's rows for another visit.
	activities []activity
	// hasObjective says that some variable has a cost.
	hasObjective bool
	// infeasible ends the reductions, once some rows contradict each other. conflict is one of them.
	infeasible bool
	conflict   int32
}

func newWorkspace(d *problem.Data, rows []row) *workspace {
	w := &workspace{original: d, constant: d.Constant}
	w.matrix = newMatrix(rows, len(d.C))
	for j := range w.columns {
		c := &w.columns[j]
		c.cost, c.costSize, c.changed = d.C[j], math.Abs(d.C[j]), true
		c.bound, c.boundRow = [2]float64{math.Inf(-1), math.Inf(1)}, [2]int32{none, none}
		if d.P.Start[j] < d.P.Start[j+1] {
			c.class = fixable
		}
		w.hasObjective = w.hasObjective || c.cost != 0 || c.class == fixable
		w.loadColumn(int32(j))
	}
	return w
}

func (w *workspace) setUnits(u *units.Units) {
	for j, unit := range u.Variables {
		w.columns[j].unit = unit
	}
	for i, unit := range u.Equalities {
		w.rows[i].unit = unit
	}
	for i, unit := range u.ConeRows {
		w.rows[len(u.Equalities)+i].unit = unit
	}
}

func (w *workspace) loadColumn(j int32) {
	d, c := w.original, &w.columns[j]
	index, values := d.A.Column(int(j))
	for k, i := range index {
		w.insert(int32(i), j, values[k])
	}
	index, values = d.G.Column(int(j))
	for k, i := range index {
		switch i += len(d.B); w.rows[i].kind {
		case conic:
			c.class = max(c.class, fixable)
		case semidefinite:
			c.class = protected
		default:
			w.insert(int32(i), j, values[k])
		}
	}
}

// size counts the rows, columns and linear entries that are left.
func (w *workspace) size() int { return len(w.rows) + len(w.columns) - w.removed + w.live }

// dropRow removes row i. Its multiplier is zero unless a recorded step sets it.
func (w *workspace) dropRow(i int32) {
	for e := w.rows[i].first; e != end; e = w.entries[e].nextInRow {
		w.remove(e)
	}
	w.rows[i].kind = dropped
	w.removed++
}

// dropBound removes the row that bounds variable j at one end, if there is one.
func (w *workspace) dropBound(j int32, at int) {
	if c := &w.columns[j]; c.boundRow[at] != none {
		w.dropRow(c.boundRow[at])
		c.bound[at], c.boundRow[at] = math.Inf(2*at-1), none
	}
}

func (c *column) isBoundRow(i int32) bool { return i == c.boundRow[lower] || i == c.boundRow[upper] }

// boundCount is the number of the column's entries that are in its bounds.
func (c *column) boundCount() int32 {
	count := int32(0)
	for _, i := range c.boundRow {
		if i != none {
			count++
		}
	}
	return count
}

// rounding is the relative difference below which two computed numbers are
// taken as equal: some hundreds of ulps, and far below any useful tolerance.
const rounding = 1e-13

// difference returns a − b, or zero if only rounding is left of it.
func difference(a, b float64) float64 {
	if d := a - b; math.Abs(d) > rounding*math.Abs(a) {
		return d
	}
	return 0
}

// subtract takes a term, itself summed from terms up to the given size, from the right side.
func (r *row) subtract(term, size float64) {
	r.rhs, r.rhsSize = difference(r.rhs, term), max(r.rhsSize, size, math.Abs(term))
}

// subtractCost takes a term, itself summed from terms up to the given size, from the cost. What is left of a
// cost that cancels must be zero, as the scaling would take it for a cost in a small unit.
func (c *column) subtractCost(term, size float64) {
	c.costSize = max(c.costSize, size, math.Abs(term))
	if c.cost -= term; math.Abs(c.cost) <= rounding*c.costSize {
		c.cost = 0
	}
}
