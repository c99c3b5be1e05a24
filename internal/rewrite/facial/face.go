package facial

import (
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/linalg"
)

// face is the step that removes the nodes on which diagonal matrices D are positive. On
// the dual side their rows are dropped, and on the primal side they become equalities.
type face struct {
	before    *problem.Data
	side      side
	exposures []exposure
	// removed marks the rows that leave the cones, and cuts are the matrices that have some.
	removed []bool
	cuts    []cut
	kept    problem.Selection
	// fixings are the removed rows that say that one variable is zero.
	fixings []fixing
	// isArbitrary says that a variable or a multiplier that matters to the partner is left with no data.
	isArbitrary bool
	completion  completion
	point       problem.Point
}

// cut is a matrix with its nodes in two lists.
type cut struct {
	block
	kept, removed []int
}

type fixing struct {
	variable, row int
	coefficient   float64
}

func newFace(d *problem.Data, l *layout, s side, exposures []exposure) *face {
	f := &face{before: d, side: s, exposures: exposures, removed: make([]bool, len(d.H))}
	for _, e := range exposures {
		for _, t := range e.matrix {
			f.removed[t.at] = true
		}
	}
	for _, b := range l.blocks {
		f.shrink(b)
	}
	f.kept.ConeRows = problem.Where(len(d.H), func(i int) bool { return !f.removed[i] })
	if s == dual {
		f.dropVariables()
	} else {
		f.tighten(l)
	}
	return f
}

// shrink keeps what is left of a cone.
func (f *face) shrink(b block) {
	left := b.Cone
	switch removed := f.removed[b.first:][:b.Dim()]; {
	case !slices.Contains(removed, true):
	case b.isMatrix():
		isRemoved := func(i int) bool { return f.removed[b.row(i, i)] }
		c := cut{b, problem.Where(b.Order(), func(i int) bool { return !isRemoved(i) }), problem.Where(b.Order(), isRemoved)}
		for _, i := range c.removed {
			for j := range b.Order() {
				f.removed[b.row(i, j)] = true
			}
		}
		if f.cuts, left = append(f.cuts, c), cone.PSD(len(c.kept)); len(c.kept) == 0 {
			return
		}
	default:
		if left = cone.Nonnegative(len(problem.Where(b.Dim(), func(i int) bool { return !removed[i] }))); left.Dim() == 0 {
			return
		}
	}
	f.kept.Cones = append(f.kept.Cones, left)
}

// dropVariables drops those that expose a dual face, and those that are left with no data.
func (f *face) dropVariables() {
	d := f.before
	exposing := make([]bool, len(d.C))
	for _, e := range f.exposures {
		for _, j := range e.implied {
			exposing[j] = true
		}
	}
	f.kept.Equalities = problem.Where(len(d.B), func(int) bool { return true })
	f.kept.Variables = problem.Where(len(d.C), func(j int) bool {
		rows, _ := d.G.Column(j)
		hasData := d.C[j] != 0 || !isEmpty(d.A, j) || !isEmpty(d.P, j) || slices.ContainsFunc(rows, func(i int) bool { return !f.removed[i] })
		f.isArbitrary = f.isArbitrary || !hasData && !exposing[j] && len(rows) > 0
		return hasData && !exposing[j]
	})
}

// tighten makes equalities of the removed rows. It drops the variables that those fix at zero, and the rows that then say nothing.
func (f *face) tighten(l *layout) {
	d, p := f.before, len(f.before.B)
	implied := make([]bool, p+len(d.H))
	for _, e := range f.exposures {
		for _, i := range e.implied {
			implied[i] = true
		}
	}
	lengths, used := problem.RowLengths(d.G), make([]bool, len(implied))
	f.kept.Variables = problem.Where(len(d.C), func(j int) bool { return !f.fix(j, l, lengths) })
	markRows(used, d.A, f.kept.Variables)
	markRows(used[p:], d.G, f.kept.Variables)
	for _, x := range f.fixings {
		implied[p+x.row] = true
	}
	stays := func(i int, side float64, length int32) bool {
		hasData := used[i] || side != 0
		f.isArbitrary = f.isArbitrary || !hasData && !implied[i] && length > 0
		return hasData && !implied[i]
	}
	equalityLengths := problem.RowLengths(d.A)
	f.kept.Equalities = problem.Where(p, func(i int) bool { return stays(i, d.B[i], equalityLengths[i]) })
	f.kept.Tight = problem.Where(len(d.H), func(i int) bool { return f.removed[i] && stays(p+i, d.H[i], lengths[i]) })
}

func markRows(used []bool, m *linalg.Sparse, columns []int) {
	for _, j := range columns {
		rows, _ := m.Column(j)
		for _, i := range rows {
			used[i] = true
		}
	}
}

// fix reports whether a removed row fixes variable j at zero, and notes that row. A bound does not
// take a variable out of a matrix, since Newton solvers gain from matrices whose entries are all variables.
func (f *face) fix(j int, l *layout, lengths []int32) bool {
	rows, values := f.before.G.Column(j)
	inMatrix := slices.ContainsFunc(rows, func(i int) bool { return l.roles[i].isInMatrix() })
	for k, i := range rows {
		if f.removed[i] && lengths[i] == 1 && f.before.H[i] == 0 && values[k] != 0 && l.roles[i].isInMatrix() == inMatrix {
			f.fixings = append(f.fixings, fixing{j, i, values[k]})
			return true
		}
	}
	return false
}

func (f *face) restore(p problem.Point, as problem.Meaning, a allowance) problem.Point {
	if f.point.S == nil {
		f.point = f.before.NewPoint()
	}
	out := f.point
	f.kept.Scatter(out, p)
	switch {
	case f.side == dual && as != problem.Infeasibility:
		f.findRemovedSlack(as)
		f.moveInside(out.S, out.X, out.Z, a)
	case f.side == primal && as != problem.Unboundedness:
		f.findFixingMultipliers(as)
		f.moveInside(out.Z, out.Y, out.S, a)
	}
	return out
}

// findRemovedSlack solves Gx + s = h on the removed rows.
func (f *face) findRemovedSlack(as problem.Meaning) {
	d, p := f.before, f.point
	slack := make([]float64, len(d.H))
	if d.G.Apply(slack, p.X); as == problem.Solution {
		kernel.Axpy(-1, d.H, slack)
	}
	for i, removed := range f.removed {
		if removed {
			p.S[i] = -slack[i]
		}
	}
}

// findFixingMultipliers solves the dual equation of each fixed variable for the multiplier of its row.
func (f *face) findFixingMultipliers(as problem.Meaning) {
	d, p := f.before, f.point
	for _, x := range f.fixings {
		residual := problem.ColumnDot(d.A, x.variable, p.Y) + problem.ColumnDot(d.G, x.variable, p.Z)
		if as == problem.Solution {
			residual += d.C[x.variable] + problem.ColumnDot(d.P, x.variable, p.X)
		}
		p.Z[x.row] -= residual / x.coefficient
	}
}

// moveInside adds enough of each exposing direction to partner and its multipliers to bring partner into the cones.
func (f *face) moveInside(partner, multipliers, confined []float64, a allowance) {
	// least is what a nonnegative row must reach: zero in an orthant.
	least := make([]float64, len(partner))
	a.gap /= float64(max(1, len(f.cuts)))
	for _, c := range f.cuts {
		f.completion.leastDiagonal(least, c, partner, confined, a)
	}
	for _, e := range f.exposures {
		length := 0.0
		for _, t := range e.matrix {
			length = max(length, (least[t.at]-partner[t.at])/t.value)
		}
		for _, t := range e.matrix {
			// The maximum only mends rounding.
			partner[t.at] = max(least[t.at], partner[t.at]+length*t.value)
		}
		for _, t := range e.along {
			multipliers[t.at] += length * t.value
		}
	}
}
