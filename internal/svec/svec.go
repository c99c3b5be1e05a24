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
		scaledCopy(v[:len(row)], math.Sqrt2, row)
		v[0], v = row[0], v[len(row):]
	}
}

// UnpackUpper sets the upper triangle of m from v, with its diagonal times the given factor.
func UnpackUpper(m dense.Mat, v []float64, diagonal float64) {
	for i := range m.Rows {
		row := m.Row(i)[i:]
		scaledCopy(row, 1/math.Sqrt2, v[:len(row)])
		row[0], v = diagonal*v[0], v[len(row):]
	}
}

func scaledCopy(dst []float64, factor float64, src []float64) {
	// Shorter rows do not repay the call of a vector kernel.
	const shortRow = 8
	if len(src) > shortRow {
		kernel.Combine(dst, factor, src, 0, src)
		return
	}
	for i, v := range src {
		dst[i] = factor * v
	}
}

// Unpack sets both triangles of m from v.
func Unpack(m dense.Mat, v []float64) {
	UnpackUpper(m, v, 1)
	m.MirrorUpper()
}

// Index returns the place of entry (i, j), i ≥ j.
func Index(order, i, j int) int { return j*order - j*(j-1)/2 + i - j }

// Entry is the inverse of Index.
func Entry(order, at int) (i, j int) {
	// Counted from the end, the columns have lengths 1, 2, 3, …
	back := Len(order) - 1 - at
	column := int((math.Sqrt(8*float64(back)+1) - 1) / 2)
	return order - 1 - (back - Len(column)), order - 1 - column
}

// Work is the scratch of a congruence. Its zero value is ready.
type Work struct{ half, product dense.Buffer }

// Congruence sets dst to the vector of R'UR, or of RUR' if transposed, for the
// matrix U of src. The two may be the same slice. With U = T + T' for a
// triangular T, the result is R'(TR) plus its transpose: 3p³ flops.
func (w *Work) Congruence(e *dense.Engine, t dense.Trans, dst []float64, r dense.Mat, src []float64) {
	half, product := w.half.Mat(r.Rows, r.Rows), w.product.Mat(r.Rows, r.Rows)
	if r.Rows <= productOrder {
		Unpack(half, src)
		e.Gemm(dense.NoTrans, t, 1, half, r, 0, product)
		e.Gemm(!t, dense.NoTrans, 1, r, product, 0, half)
		Pack(dst, half)
		return
	}
	UnpackUpper(half, src, 0.5)
	product.CopyFrom(r)
	side := dense.Left
	if t == dense.Transposed {
		side = dense.Right
	}
	e.Trmm(side, dense.NoTrans, 1, half, product)
	e.Syr2k(!t, 1, r, product, 0, half)
	Pack(dst, half)
}

// productOrder is the order up to which two whole products beat the triangular routines.
const productOrder = 32
