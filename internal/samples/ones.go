package samples

import (
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
)

// WithOnes returns [X 1], without copying X.
func WithOnes(x Matrix) Matrix {
	if s, ok := x.(*spread); ok {
		// The ones' sums then share the others' messages.
		return Spread(withOnes{s.Matrix}, s.group)
	}
	return withOnes{x}
}

// withOnes holds its rows whole.
type withOnes struct{ Matrix }

func (w withOnes) Dims() (rows, cols int) {
	rows, cols = w.Matrix.Dims()
	return rows, cols + 1
}

func butLastColumn(m dense.Mat) dense.Mat { return m.View(0, 0, m.Rows, m.Cols-1) }

func (w withOnes) Mul(e *dense.Engine, dst, v dense.Mat) {
	w.Matrix.Mul(e, dst, butLastColumn(v))
	for k := range v.Rows {
		addToEach(dst.Row(k), v.At(k, v.Cols-1))
	}
}

func addToEach(v []float64, term float64) {
	for i := range v {
		v[i] += term
	}
}

func (w withOnes) MulTransposed(e *dense.Engine, dst, v dense.Mat) {
	w.Matrix.MulTransposed(e, butLastColumn(dst), v)
	for k := range v.Rows {
		dst.Set(k, dst.Cols-1, Sum(v.Row(k)))
	}
}

func (w withOnes) SumByGroup(e *dense.Engine, dst dense.Mat, groups []int, weights []float64) {
	w.Matrix.SumByGroup(e, butLastColumn(dst), groups, weights)
	last := dst.View(0, dst.Cols-1, dst.Rows, 1)
	last.Zero()
	for i, j := range groups {
		if j >= 0 {
			last.Row(j)[0] += weights[i]
		}
	}
}

// Sum returns the sum of the entries of v.
func Sum(v []float64) (total float64) {
	for _, term := range v {
		total += term
	}
	return total
}

func (w withOnes) Gram(e *dense.Engine, dst []dense.Mat, weights [][]float64) {
	_, n := w.Matrix.Dims()
	inner, borders := make([]dense.Mat, len(dst)), dense.NewMat(len(dst), n)
	for k, d := range dst {
		inner[k] = d.View(0, 0, n, n)
	}
	if p, ok := w.Matrix.(panels); ok {
		p.borderedGram(e, inner, borders, weights)
	} else {
		w.Matrix.Gram(e, inner, weights)
		w.Matrix.MulTransposed(e, borders, dense.MatOf(len(dst), len(weights[0]), slices.Concat(weights...)))
	}
	for k, d := range dst {
		for i, v := range borders.Row(k) {
			d.Set(i, n, v)
		}
		d.Set(n, n, Sum(weights[k]))
	}
}

func (w withOnes) Outer(e *dense.Engine, dst dense.Mat, weights []float64) {
	last := 1.0
	if weights != nil {
		weights, last = weights[:len(weights)-1], weights[len(weights)-1]
	}
	w.Matrix.Outer(e, dst, weights)
	for i := range dst.Rows {
		addToEach(dst.Row(i)[i:], last)
	}
}

func (w withOnes) Moments(e *dense.Engine, sums, squares, center []float64) {
	n, rows := len(center)-1, float64(TotalRows(w.Matrix))
	w.Matrix.Moments(e, sums[:n], squares[:n], center[:n])
	offset := 1 - center[n]
	sums[n], squares[n] = rows*offset, rows*offset*offset
}

func (w withOnes) Gather(dst dense.Mat, rows []int) {
	w.Matrix.Gather(butLastColumn(dst), rows)
	for k := range rows {
		dst.Set(k, dst.Cols-1, 1)
	}
}
