package extended

import "github.com/nappe-solver/nappe/internal/algebra/dense"

// solveRows is the number of rows whose terms the threads take from the rest of a right side together.
const solveRows = 64

// Solve replaces a right side by the rounded solution, and returns the whole one, which holds until the next call.
func (f *LDL) Solve(e *dense.Engine, v []float64) Vector {
	n, x := f.Order, f.work
	copy(x.High, v)
	clear(x.Low)
	for from := 0; from < n; from += solveRows {
		to := min(n, from+solveRows)
		for i := from; i < to; i++ {
			f.subtractTerms(i, i+1, i+1, to)
		}
		f.subtractShared(e, from, to, to, n)
	}
	for to := n; to > 0; to -= solveRows {
		from := max(0, to-solveRows)
		for i := to - 1; i >= from; i-- {
			f.subtractTerms(i, i+1, from, i)
		}
		f.subtractShared(e, from, to, 0, from)
	}
	for i := range n {
		x.Set(i, x.At(i).Mul(f.inverses[i]))
		v[i] = x.At(i).High
	}
	return x
}

// subtractTerms takes from the entries first..end of the right side each of the rows from..to, times its own entry over its pivot.
func (f *LDL) subtractTerms(from, to, first, end int) {
	for i := from; i < to; i++ {
		f.work.Slice(first, end).AddScaled(f.work.At(i).Mul(f.inverses[i]).Negated(), f.Row(i).Slice(first, end))
	}
}

func (f *LDL) subtractShared(e *dense.Engine, from, to, first, end int) {
	parts := e.Parts((to - from) * (end - first))
	e.Parallel(parts, func(_ *dense.Engine, part int) {
		start, stop := dense.Part(end-first, parts, part)
		f.subtractTerms(from, to, first+start, first+stop)
	})
}
