// Package problem holds a cone program in the forms that the solver works on.
//
//	minimise   x'Px/2 + c'x + constant
//	subject to Gx + s = h,  Ax = b,  s in the cones
//
// The dual variables satisfy Px + A'y + G'z + c = 0, with z in the dual cones.
package problem

import (
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/system/arena"
	"github.com/nappe-solver/nappe/linalg"
)

// Terms is everything in a problem but its matrices.
type Terms struct {
	C, H, B  []float64
	Constant float64
	Cones    []cone.Cone
	// Memory is for vectors that do not outlive the solve. It may be nil.
	Memory *arena.Arena
}

// Data is a problem with explicit matrices. None of them is nil, and P holds
// both triangles. A Data may share memory with the user's input or with
// another Data, so nothing changes one that it did not make.
type Data struct {
	P, G, A *linalg.Sparse
	// Factored is the rest of G, or nil. Only the scaling and the general Newton solver know of it.
	Factored *Factored
	Terms
}

// Form is a problem whose matrices are known by their products. P is nil if it is zero.
type Form struct {
	P, G, A linalg.Operator
	Terms
	Reducer
	// engine is nil unless its threads share the work on vectors.
	engine *dense.Engine
}

// Form returns the problem as operators.
func (d *Data) Form() *Form {
	f := &Form{G: d.Factored.plus(newMatrix(d.G)), A: newMatrix(d.A), Terms: d.Terms, Reducer: Local{}}
	if len(d.P.Value) > 0 {
		f.P = newMatrix(d.P)
	}
	return f
}

// Curvature returns the diagonal of P, or nil if P is zero.
func (d *Data) Curvature() []float64 {
	if len(d.P.Value) == 0 {
		return nil
	}
	diagonal := d.Memory.Floats(len(d.C))
	for j := range diagonal {
		diagonal[j] = d.P.At(j, j)
	}
	return diagonal
}

// IsCurvedInEveryVariable reports whether P has no empty column.
func (d *Data) IsCurvedInEveryVariable() bool {
	for j := range d.C {
		if d.P.Start[j] == d.P.Start[j+1] {
			return false
		}
	}
	return true
}

// Point holds primal and dual variables.
type Point struct{ X, Y, Z, S []float64 }

// NewPoint returns the origin, sized for the problem and in its Memory.
func (t *Terms) NewPoint() Point {
	m := t.Memory
	return Point{X: m.Floats(len(t.C)), Y: m.Floats(len(t.B)), Z: m.Floats(len(t.H)), S: m.Floats(len(t.H))}
}

// Clone returns a copy of p.
func (p Point) Clone() Point {
	return Point{slices.Clone(p.X), slices.Clone(p.Y), slices.Clone(p.Z), slices.Clone(p.S)}
}

// CopyFrom overwrites p with q.
func (p Point) CopyFrom(q Point) {
	copy(p.X, q.X)
	copy(p.Y, q.Y)
	copy(p.Z, q.Z)
	copy(p.S, q.S)
}

// Scaled multiplies p by a factor, in place, and returns it.
func (p Point) Scaled(factor float64) Point {
	for _, v := range [...][]float64{p.X, p.Y, p.Z, p.S} {
		kernel.Scale(factor, v)
	}
	return p
}

// Meaning is what a point claims to be.
type Meaning int

const (
	// Solution is a primal and dual optimum.
	Solution Meaning = iota
	// Infeasibility is y and z with A'y + G'z = 0 and b'y + h'z < 0.
	// Its x and s are zero.
	Infeasibility
	// Unboundedness is x and s with Px = 0, Ax = 0, Gx + s = 0 and c'x < 0.
	// Its y and z are zero.
	Unboundedness
	// Meanings counts them.
	Meanings
)

// Mirrored returns what the same claim is called in the dual problem.
func (m Meaning) Mirrored() Meaning {
	return [...]Meaning{Solution: Solution, Infeasibility: Unboundedness, Unboundedness: Infeasibility}[m]
}

// Rewrite is a reversible change of a problem. The rewritten problem has the
// same optimal value, constant included, unless it is the dual, which has minus
// that, or the scaling, which multiplies it by a factor.
type Rewrite interface {
	// Restore takes a point of the rewritten problem to one of the problem
	// before, with the same meaning. It may be called many times. It leaves p
	// alone, though the result may share memory with p, and holds until the
	// next call.
	Restore(p Point, as Meaning) Point
}

// Zero returns a matrix with no entries.
func Zero(rows, cols int) *linalg.Sparse {
	return &linalg.Sparse{Rows: rows, Cols: cols, Start: make([]int, cols+1)}
}

// RowLengths counts the entries in each row of m.
func RowLengths(m *linalg.Sparse) []int32 {
	lengths := make([]int32, m.Rows)
	for _, i := range m.Index {
		lengths[i]++
	}
	return lengths
}

// ColumnDot returns the inner product of column j of m with v.
func ColumnDot(m *linalg.Sparse, j int, v []float64) (sum float64) {
	rows, values := m.Column(j)
	for k, i := range rows {
		sum += values[k] * v[i]
	}
	return sum
}
