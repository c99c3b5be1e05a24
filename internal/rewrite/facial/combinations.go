package facial

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/linalg"
)

// A matrix D that takes several constraints together is found by a linear program, if it is a nonnegative
// combination of generators. The generators eᵢeᵢ' give the diagonal matrices, and with
// (eᵢ ± eⱼ)(eᵢ ± eⱼ)' they give the diagonally dominant ones.

const (
	// The search may cost searchShare of an iteration on the problem, or thoroughShare of one in a thorough reduction.
	searchShare, thoroughShare = 0.1, 10
	// The passes over an entry take as long as entryFlops.
	entryFlops = 3000
	// mostGenerators bounds its memory.
	mostGenerators = 1 << 18
)

// combine takes one step on a side by such a matrix, and reports whether there was one.
func (r *Reduction) combine(s side, dominant bool) bool {
	budget := searchShare * flops(r.Data)
	if r.options.Thorough {
		budget = thoroughShare * max(flops(r.Data), noticeableFlops)
	} else if dominant || flops(r.Data) < noticeableFlops {
		return false
	}
	if r.options.Vertex == nil || r.levels[s] == mostLevels || entryFlops*float64(len(r.Data.G.Value)+len(r.Data.A.Value)) > budget {
		return false
	}
	e, found := r.findCombination(s, r.generators(s, dominant), budget)
	if found && !r.layout.isDiagonal(e.matrix) {
		e, found = r.diagonalize(s, []exposure{e})
	}
	if found {
		r.restrict(s, []exposure{e})
		// The step leaves unknowns that depend on each other.
		r.isArbitrary = true
	}
	return found
}

// generators returns them as columns. On the dual side D has no entry where G has none.
func (r *Reduction) generators(s side, dominant bool) *linalg.Sparse {
	g := problem.Zero(len(r.Data.H), 0)
	for row, role := range r.layout.roles {
		if role.isNonnegative() {
			appendColumn(g, []term{{row, 1}})
		}
	}
	if !dominant {
		return g
	}
	lengths := problem.RowLengths(r.Data.G)
	for row, role := range r.layout.roles {
		if role == offDiagonal && (s == primal || lengths[row] > 0) && g.Cols < mostGenerators {
			b := r.layout.blockOf(row)
			i, j := b.entry(row)
			for _, sign := range [...]float64{1, -1} {
				appendColumn(g, []term{{b.row(j, j), 1}, {row, sign * math.Sqrt2}, {b.row(i, i), 1}})
			}
		}
	}
	return g
}

func (r *Reduction) findCombination(s side, generators *linalg.Sparse, budget float64) (e exposure, found bool) {
	system := exposingSystem(r.Data, s, generators)
	live := system.prune()
	isInMatrix := func(j int) bool {
		return j >= system.free && r.layout.roles[generators.Index[generators.Start[j-system.free]]].isInMatrix()
	}
	if !slices.ContainsFunc(live, isInMatrix) {
		return e, false
	}
	solution := system.widestSolution(live, budget, r.options.Vertex)
	matrix := newAccumulator(len(r.Data.H))
	for _, t := range solution {
		if t.at < system.free {
			e.along = append(e.along, t)
			continue
		}
		found = found || isInMatrix(t.at)
		rows, values := generators.Column(t.at - system.free)
		for k, row := range rows {
			matrix.add(row, t.value*values[k], math.Abs(t.value*values[k]))
		}
	}
	if e.matrix = matrix.take(); len(e.along) > 0 {
		e.implied = []int{slices.MaxFunc(e.along, bySize).at}
	}
	return e, found
}

// exposingSystem returns the equations of the package's comment. Their unknowns are x or y, and then the generators' weights.
func exposingSystem(d *problem.Data, s side, generators *linalg.Sparse) homogeneous {
	if s == dual {
		system := homogeneous{stack(d.G, d.A, d.P, rowOf(d.C)), len(d.C)}
		system.appendColumns(generators)
		return system
	}
	system := homogeneous{stack(d.A.Transpose(), rowOf(d.B)), len(d.B)}
	system.appendColumns(problem.Product(stack(d.G.Transpose(), rowOf(d.H)), generators))
	return system
}

func rowOf(v []float64) *linalg.Sparse {
	m := problem.Zero(1, len(v))
	for j, value := range v {
		if value != 0 {
			m.Index, m.Value = append(m.Index, 0), append(m.Value, value)
		}
		m.Start[j+1] = len(m.Index)
	}
	return m
}

// stack puts matrices of equal width above each other.
func stack(parts ...*linalg.Sparse) *linalg.Sparse {
	m, firstRows := problem.Zero(0, parts[0].Cols), make([]int, len(parts))
	for at, part := range parts {
		firstRows[at] = m.Rows
		m.Rows += part.Rows
	}
	for j := range m.Cols {
		for at, part := range parts {
			rows, values := part.Column(j)
			for k, i := range rows {
				if values[k] != 0 {
					m.Index, m.Value = append(m.Index, firstRows[at]+i), append(m.Value, values[k])
				}
			}
		}
		m.Start[j+1] = len(m.Index)
	}
	return m
}
