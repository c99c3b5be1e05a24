package samples

import (
	"github.com/nappe-solver/nappe/internal/dense"
)

// WithOnes returns [X 1], without copying X.
func WithOnes(x Matrix) Matrix { return withOnes{x} }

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
	sums := make([]float64, v.Rows)
	for k := range sums {
		for _, term := range v.Row(k) {
			sums[k] += term
		}
	}
	w.Sum(sums)
	for k, sum := range sums {
		dst.Set(k, dst.Cols-1, sum)
	}
}

func (w withOnes) Gram(e *dense.Engine, dst []dense.Mat, weights [][]float64) {
	_, n := w.Matrix.Dims()
	inner := make([]dense.Mat, len(dst))
	for k, d := range dst {
		inner[k] = d.View(0, 0, n, n)
	}
	w.Matrix.Gram(e, inner, weights)
	border := make([]float64, n+1)
	for k, d := range dst {
		w.MulTransposed(e, Row(border), Row(weights[k]))
		for i, v := range border {
			d.Set(i, n, v)
		}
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
	n, rows := len(center)-1, float64(TotalRows(w))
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
