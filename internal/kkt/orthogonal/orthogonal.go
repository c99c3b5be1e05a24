// Package orthogonal solves the Newton equations by a dense QR factorisation of
// W⁻ᵀG. It never forms the normal equations, so its errors grow with the square
// root of their condition number. That makes it the solver of last resort.
package orthogonal

import (
	"context"
	"math"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/spectral"
	"github.com/nappe-solver/nappe/kkt"
)

// Solver implements kkt.Solver. With P = K'K it factors [G'W⁻¹, A', K'] = U'Q,
// and then A·U⁻¹ = V'E. The rows of A change no solution, and cover the
// variables that only equalities hold.
type Solver struct {
	engine *dense.Engine
	data   *problem.Data
	// a is A, and root is K', or empty.
	a, root               dense.Mat
	variables, equalities factor
	primal, dual          float64
	side                  []float64
}

// Cost estimates the nanoseconds of an iteration, and Bytes the memory.
func Cost(d *problem.Data) (nanoseconds, bytes float64) {
	// Three passes of a rank-k product and a triangular solve, and a cone's passes over each column.
	const productTime, congruenceTime, passTime = 0.2, 0.1, 10
	n, width := float64(len(d.C)+len(d.B)), float64(len(d.H)+len(d.B)+2*len(d.C))
	column := passTime * width
	for _, c := range d.Cones {
		column += congruenceTime * math.Pow(float64(c.Order()), 3)
	}
	return n * (productTime*n*width + column), 8 * n * (width + 4*n)
}

// New returns the solver of d.
func New(e *dense.Engine, d *problem.Data) *Solver {
	n, p := len(d.C), len(d.B)
	s := &Solver{engine: e, data: d, a: dense.NewMat(p, n)}
	for j := range n {
		rows, values := d.A.Column(j)
		for k, i := range rows {
			s.a.Set(i, j, values[k])
		}
	}
	if len(d.P.Value) > 0 {
		s.root = rootOf(e, d)
	}
	s.variables, s.equalities = newFactor(n, len(d.H)+p+s.root.Cols), newFactor(p, n)
	s.side = make([]float64, s.variables.q.Cols)
	return s
}

// rootOf returns K', from the eigenvalues of P that are positive.
func rootOf(e *dense.Engine, d *problem.Data) dense.Mat {
	n := len(d.C)
	vectors, root, values := dense.NewMat(n, n), dense.NewMat(n, n), make([]float64, n)
	for j := range n {
		rows, column := d.P.Column(j)
		for k, i := range rows {
			vectors.Set(i, j, column[k])
		}
	}
	if new(spectral.Work).Eigen(e, vectors, values) {
		for k, value := range values {
			kernel.Scale(math.Sqrt(max(value, 0)), vectors.Row(k))
		}
		root.TransposeFrom(vectors)
	}
	return root
}

// Name implements kkt.Named.
func (s *Solver) Name() string { return "dense-qr" }

// Regularize scales the terms that keep the rounding of a right side from moving the iterate along a null space.
func (s *Solver) Regularize(primal, dual float64) { s.primal, s.dual = primal, dual }

// Factor implements kkt.Solver.
func (s *Solver) Factor(ctx context.Context, w cone.Scaling) error {
	e, m, q := s.engine, len(s.data.H), s.variables.q
	q.Zero()
	for j := 0; j < q.Rows && ctx.Err() == nil; j++ {
		column := q.Row(j)[:m]
		rows, values := s.data.G.Column(j)
		for k, i := range rows {
			column[i] = values[k]
		}
		w.Apply(cone.InverseTranspose, column, column)
	}
	q.View(0, m, q.Rows, s.a.Rows).TransposeFrom(s.a)
	if s.root.Rows > 0 {
		q.View(0, m+s.a.Rows, q.Rows, q.Rows).CopyFrom(s.root)
	}
	if !s.variables.orthonormalize(e, s.primal) {
		return kkt.ErrSingular
	}
	s.equalities.q.Zero()
	scaled := s.equalities.q.View(0, 0, s.a.Rows, s.a.Cols)
	scaled.CopyFrom(s.a)
	e.Trsm(dense.Right, dense.NoTrans, 1, s.variables.u, scaled)
	if !s.equalities.orthonormalize(e, s.dual) {
		return kkt.ErrSingular
	}
	return nil
}

// Solve finds t = U·Δx, and takes W·Δz from Q'·t, which is accurate even where Δx is not.
func (s *Solver) Solve(v kkt.Vector) error {
	e, q, t := s.engine, s.variables.q, v.X
	side := s.side[:len(v.Z)+len(v.Y)]
	copy(side[copy(side, v.Z):], v.Y)
	e.Trsv(dense.Transposed, s.variables.u, t)
	e.Gemv(dense.NoTrans, 1, q.View(0, 0, q.Rows, len(side)), side, 1, t)

	basis := s.equalities.q.View(0, 0, len(v.Y), len(t))
	e.Trsv(dense.Transposed, s.equalities.u, v.Y)
	e.Gemv(dense.NoTrans, 1, basis, t, -1, v.Y)
	e.Gemv(dense.Transposed, -1, basis, v.Y, 1, t)
	e.Trsv(dense.NoTrans, s.equalities.u, v.Y)

	e.Gemv(dense.Transposed, 1, q.View(0, 0, q.Rows, len(v.Z)), t, -1, v.Z)
	e.Trsv(dense.NoTrans, s.variables.u, t)
	return nil
}

// factor is a matrix with a diagonal one appended, which gives it full rank, as U'Q.
type factor struct{ q, u, gram dense.Mat }

func newFactor(rows, cols int) factor {
	return factor{dense.NewMat(rows, cols+rows), dense.NewMat(rows, rows), dense.NewMat(rows, rows)}
}

const (
	// rankFloor is the appended diagonal, as a share of its row's length.
	rankFloor = 1e-14
	// leastTerm is the regularisation at which rounding alone moves the iterate by a ten-thousandth of its size.
	leastTerm = 1e-12
	// gramShift, times the order, lets a Gram matrix with a unit diagonal be factored despite rounding.
	gramShift = 1e-15
	// wellPivoted is the least pivot of such a matrix after which one more pass leaves only rounding.
	wellPivoted = 1e-4
	// maxPasses is enough for any matrix of full rank, as each gains six digits.
	maxPasses = 5
)

// orthonormalize is Cholesky QR, repeated, which runs at the speed of matrix products.
func (f *factor) orthonormalize(e *dense.Engine, term float64) bool {
	n := f.q.Rows
	f.u.Zero()
	for i := range n {
		length := kernel.Norm2(f.q.Row(i))
		if length == 0 {
			length = 1
		}
		kernel.Scale(1/length, f.q.Row(i))
		f.q.Set(i, f.q.Cols-n+i, max(rankFloor, math.Sqrt(leastTerm*term)/length))
		f.u.Set(i, i, length)
	}
	for pass, last := 0, false; pass < maxPasses; pass++ {
		e.Syrk(dense.NoTrans, 1, f.q, nil, 0, f.gram)
		for i := 0; i < n && !last; i++ {
			f.gram.Data[i*n+i] += gramShift * float64(n)
		}
		if !e.Cholesky(f.gram) {
			return false
		}
		e.Trsm(dense.Left, dense.Transposed, 1, f.gram, f.q)
		if e.Trmm(dense.Left, dense.NoTrans, 1, f.gram, f.u); last {
			return true
		}
		last = true
		for i := range n {
			last = last && f.gram.At(i, i) >= wellPivoted
		}
	}
	return false
}
