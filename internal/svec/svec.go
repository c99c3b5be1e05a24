// Package svec moves symmetric matrices to and from vectors: the lower
// triangle by columns, which is the upper one by rows, with √2 off the diagonal.
package svec

import (
	"math"

	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/kernel"
)

// Len returns the length of the vector of a matrix of the given order.
func Len(order int) int { return order * (order + 1) / 2 }

// Pack sets v to the vector of the matrix whose upper triangle is in m.
func Pack(v []float64, m dense.Mat) {
	for i := range m.Rows {
		row := m.Row(i)[i:]
		kernel.Combine(v[:len(row)], math.Sqrt2, row, 0, row)
		v[0], v = row[0], v[len(row):]
	}
}

// UnpackUpper sets the upper triangle of m from v, with its diagonal times the given factor.
func UnpackUpper(m dense.Mat, v []float64, diagonal float64) {
	for i := range m.Rows {
		row := m.Row(i)[i:]
		kernel.Combine(row, 1/math.Sqrt2, v[:len(row)], 0, v[:len(row)])
		row[0], v = diagonal*v[0], v[len(row):]
	}
}

// Unpack sets both triangles of m from v.
func Unpack(m dense.Mat, v []float64) {
	UnpackUpper(m, v, 1)
	m.MirrorUpper()
}

// Work is the scratch of a congruence of one order.
type Work struct{ half, product, result dense.Mat }

// NewWork returns scratch for matrices of the given order.
func NewWork(order int) *Work {
	return &Work{dense.NewMat(order, order), dense.NewMat(order, order), dense.NewMat(order, order)}
}

// Congruence sets dst to the vector of R'UR, or of RUR' if transposed, for the
// matrix U of src. The two may be the same slice. With U = T + T' for a
// triangular T, the result is R'(TR) plus its transpose: 3p³ flops.
func (w *Work) Congruence(e *dense.Engine, t dense.Trans, dst []float64, r dense.Mat, src []float64) {
	UnpackUpper(w.half, src, 0.5)
	w.product.CopyFrom(r)
	side := dense.Left
	if t == dense.Transposed {
		side = dense.Right
	}
	e.Trmm(side, dense.NoTrans, 1, w.half, w.product)
	e.Syr2k(!t, 1, r, w.product, 0, w.result)
	Pack(dst, w.result)
}
