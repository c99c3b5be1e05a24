// Package linalg holds the matrices and operators that describe a cone
// program, and the factorisations that a custom Newton solver needs.
package linalg

// Matrix is what a problem's P, G and A may be: any gonum mat.Matrix, a
// [*Sparse], a [*Triplets] or an [Operator].
type Matrix interface {
	Dims() (rows, cols int)
}

// Operator is a matrix M known only by its products. Both methods overwrite
// dst, must leave their other argument alone, and are called from one
// goroutine at a time by a solve.
type Operator interface {
	Matrix
	// Apply sets dst = M·x.
	Apply(dst, x []float64)
	// ApplyAdjoint sets dst = M'·y.
	ApplyAdjoint(dst, y []float64)
}

// NewOperator returns the rows×cols operator with the given products.
func NewOperator(rows, cols int, apply, adjoint func(dst, src []float64)) Operator {
	return funcOperator{rows, cols, apply, adjoint}
}

type funcOperator struct {
	rows, cols     int
	apply, adjoint func(dst, src []float64)
}

func (f funcOperator) Dims() (rows, cols int)        { return f.rows, f.cols }
func (f funcOperator) Apply(dst, x []float64)        { f.apply(dst, x) }
func (f funcOperator) ApplyAdjoint(dst, y []float64) { f.adjoint(dst, y) }
