// Package svec moves symmetric matrices to and from vectors: the lower
// triangle by columns, which is the upper one by rows, with √2 off the diagonal.
package svec

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// Len returns the length of the vector of a matrix of the given order.
func Len(order int) int { return order * (order + 1) / 2 }

// Pack sets v to the vector of the matrix whose upper triangle is in m.
func Pack(v []float64, m dense.Mat) { packRows(v, m, 0, m.Rows) }

func packRows(v []float64, m dense.Mat, from, to int) {
	v = v[Index(m.Rows, from, from):]
	for i := from; i < to; i++ {
		row := m.Data[i*m.Stride+i:][:m.Cols-i]
		scaledCopy(v[:len(row)], math.Sqrt2, row)
		v[0], v = row[0], v[len(row):]
	}
}

// UnpackUpper sets the upper triangle of m from v, with its diagonal times the given factor.
func UnpackUpper(m dense.Mat, v []float64, diagonal float64) { unpackRows(m, v, diagonal, 0, m.Rows) }

func unpackRows(m dense.Mat, v []float64, diagonal float64, from, to int) {
	v = v[Index(m.Rows, from, from):]
	for i := from; i < to; i++ {
		row := m.Data[i*m.Stride+i:][:m.Cols-i]
		scaledCopy(row, 1/math.Sqrt2, v[:len(row)])
		row[0], v = diagonal*v[0], v[len(row):]
	}
}

// PackShared is Pack on the engine's threads.
func PackShared(e *dense.Engine, v []float64, m dense.Mat) {
	if e.SharesRows(m) {
		e.EachBand(m.Rows, func(from, to int) { packRows(v, m, from, to) })
	} else {
		Pack(v, m)
	}
}

// UnpackShared is Unpack on the engine's threads.
func UnpackShared(e *dense.Engine, m dense.Mat, v []float64) {
	if e.SharesRows(m) {
		e.EachBand(m.Rows, func(from, to int) { unpackRows(m, v, 1, from, to) })
	} else {
		UnpackUpper(m, v, 1)
	}
	e.MirrorUpper(m)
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
