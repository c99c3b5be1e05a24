package facial

import (
	"math"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/linalg"
)

// homogeneous is the system M·v = 0, in which all but the first unknowns are nonnegative.
type homogeneous struct {
	*linalg.Sparse
	free int
}

func (h homogeneous) appendColumns(m *linalg.Sparse) {
	for _, end := range m.Start[1:] {
		h.Start = append(h.Start, len(h.Index)+end)
	}
	h.Index, h.Value, h.Cols = append(h.Index, m.Index...), append(h.Value, m.Value...), h.Cols+m.Cols
}

// prune returns the unknowns that no row forces to zero. A row does so to a lone
// unknown, and to nonnegative ones whose coefficients have one sign. That settles most problems.
func (h homogeneous) prune() []int {
	type tally struct{ free, positive, negative int32 }
	tallies, isZero, pending := make([]tally, h.Rows), make([]bool, h.Cols), []int(nil)
	forces := func(t tally) bool {
		return t.free == 0 && (t.positive == 0) != (t.negative == 0) || t == tally{free: 1}
	}
	count := func(j int, change int32) {
		rows, values := h.Column(j)
		for k, i := range rows {
			t := &tallies[i]
			forced := forces(*t)
			switch {
			case j < h.free:
				t.free += change
			case values[k] > 0:
				t.positive += change
			case values[k] < 0:
				t.negative += change
			}
			if change < 0 && !forced && forces(*t) {
				pending = append(pending, i)
			}
		}
	}
	for j := range h.Cols {
		count(j, 1)
	}
	byRows := h.Transpose()
	for pending = problem.Where(h.Rows, func(i int) bool { return forces(tallies[i]) }); len(pending) > 0; {
		columns, values := byRows.Column(pending[0])
		pending = pending[1:]
		for k, j := range columns {
			if !isZero[j] && values[k] != 0 {
				isZero[j] = true
				count(j, -1)
			}
		}
	}
	return problem.Where(h.Cols, func(j int) bool { return !isZero[j] })
}

// widestSolution returns a solution in the live unknowns in which as many of the nonnegative ones are positive as can be.
// It returns nil if that would take more flops an iteration than the budget, or if the result is not exact to rounding.
func (h homogeneous) widestSolution(live []int, budget float64, vertex func(*problem.Data) []float64) (solution []term) {
	m := problem.Columns(h.Sparse, live).Transpose()
	m = problem.Columns(m, problem.Where(m.Cols, func(i int) bool { return !isEmpty(m, i) })).Transpose()
	if math.Pow(float64(min(m.Rows, m.Cols)), 3)/3+entryFlops*float64(len(m.Value)) > budget {
		return nil
	}
	free := len(problem.Where(len(live), func(k int) bool { return live[k] < h.free }))
	v := vertex(supportProgram(m, free))
	if v == nil {
		return nil
	}
	residual, floor := newAccumulator(m.Rows), rounding*kernel.MaxAbs(v)
	for k, j := range live {
		if value := v[k]; value > floor || k < free && value < -floor {
			solution = append(solution, term{j, value})
			rows, values := m.Column(k)
			for at, i := range rows {
				residual.add(i, value*values[at], math.Abs(value*values[at]))
			}
		}
	}
	if len(residual.take()) > 0 {
		return nil
	}
	return solution
}

// supportProgram maximises Σ tₖ with M·v = 0 and 0 ≤ tₖ ≤ min(1, vₖ) for the nonnegative unknowns. Its variables are v and then t.
func supportProgram(m *linalg.Sparse, free int) *problem.Data {
	const rowsEach = 3
	count := m.Cols - free
	n, rows := m.Cols+count, rowsEach*count
	d := &problem.Data{P: problem.Zero(n, n), G: problem.Zero(rows, free)}
	d.Terms = problem.Terms{C: make([]float64, n), B: make([]float64, m.Rows), H: make([]float64, rows), Cones: []cone.Cone{cone.Nonnegative(rows)}}
	d.A = &linalg.Sparse{Rows: m.Rows, Cols: m.Cols, Start: append([]int(nil), m.Start...), Index: m.Index, Value: m.Value}
	for k := range count {
		appendColumn(d.G, []term{{rowsEach * k, -1}})
	}
	for k := range count {
		appendColumn(d.G, []term{{rowsEach * k, 1}, {rowsEach*k + 1, -1}, {rowsEach*k + 2, 1}})
		appendColumn(d.A, nil)
		d.C[m.Cols+k], d.H[rowsEach*k+2] = -1, 1
	}
	return d
}
