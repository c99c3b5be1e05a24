// Package offdiagonal solves the Newton equations of nuclear-norm approximation
// (section 1.5.2 of the paper): x = (u, vec V₁, vec V₂), and one PSD cone with
//
//	−Gx = vec [V₁ X(u); X(u)' V₂].
//
// V₁ and V₂ fix the diagonal blocks of ΔZ. Write the two sets of rows of R as
// K₁E₁ and K₂E₂, where each E has orthonormal rows and E₁E₂' = Σ is diagonal.
// For Y = K₁'ΔZ₁₂K₂, the off-diagonal equation is then
//
//	L(Y) = Y + ΣY'Σ = −K₁⁻¹X(Δu)K₂⁻ᵀ − M,
//
// which couples only the entries (i, j) and (j, i). What is left for Δu is
// P + BB', where the rows of B are √2·L^(−1/2)(K₁⁻¹XₖK₂⁻ᵀ).
package offdiagonal

import (
	"context"
	"math"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/kernel"
	"github.com/nappe-solver/nappe/internal/kkt/normal"
	"github.com/nappe-solver/nappe/internal/spectral"
	"github.com/nappe-solver/nappe/internal/svec"
	"github.com/nappe-solver/nappe/kkt"
)

// Solver implements kkt.Solver.
type Solver struct {
	Shape
	engine *dense.Engine
	// terms holds each Xₖ by rows in a row, and quadratic is P on u, or has no rows.
	terms, quadratic dense.Mat
	system           *normal.System

	left, right side
	// cosines is Σ. L^(−1/2) takes Yᵢⱼ to own·Yᵢⱼ + mirror·Yⱼᵢ in the leading square.
	cosines     []float64
	own, mirror dense.Mat

	svd spectral.Work
	// blocks is scratch for each thread; the others are for Solve.
	blocks              []dense.Mat
	scaled, total, wide dense.Mat
	w                   []float64
}

// New returns the solver for the terms Xₖ of the given shape and the quadratic term in u.
func New(e *dense.Engine, shape Shape, terms, quadratic dense.Mat) *Solver {
	order, square := shape.Order(), min(shape.Rows, shape.Cols)
	s := &Solver{
		Shape: shape, engine: e, terms: terms, quadratic: quadratic, system: normal.New(terms.Rows, terms.Cols),
		left: newSide(shape.Rows, order), right: newSide(shape.Cols, order),
		cosines: make([]float64, square), own: dense.NewMat(square, square), mirror: dense.NewMat(square, square),
		scaled: dense.NewMat(order, order), total: dense.NewMat(order, order), wide: dense.NewMat(shape.Rows, order),
		w: make([]float64, terms.Cols),
	}
	for range e.Threads() {
		s.blocks = append(s.blocks, dense.NewMat(shape.Rows, shape.Cols))
	}
	return s
}

// Flops counts the work of forming and factoring the reduced matrix for the given number of terms.
func (s Shape) Flops(terms int) float64 {
	p, q, n := float64(s.Rows), float64(s.Cols), float64(terms)
	return 2*n*p*q*(p+q) + n*n*p*q + n*n*n/3
}

// Name implements kkt.Named.
func (s *Solver) Name() string { return "nuclear-norm" }

// Factor implements kkt.Solver.
func (s *Solver) Factor(ctx context.Context, w cone.Scaling) error {
	e := s.engine
	e.Watch(ctx)
	r, _ := w.Congruence(0)
	if !s.diagonalize(dense.Mat(r.RawMatrix())) {
		return kkt.ErrSingular
	}
	e.Parallel(s.terms.Rows, func(worker *dense.Engine, k int) {
		if block, row := s.blocks[worker.Index()], s.matrix(s.system.B.Row(k)); worker.Err() == nil {
			worker.Gemm(dense.NoTrans, dense.NoTrans, 1, s.left.inverse, s.matrix(s.terms.Row(k)), 0, block)
			worker.Gemm(dense.NoTrans, dense.Transposed, math.Sqrt2, block, s.right.inverse, 0, row)
			s.whiten(row)
		}
	})
	s.system.Factor(e, s.quadratic)
	return ctx.Err()
}

func (s *Solver) diagonalize(r dense.Mat) bool {
	e, block := s.engine, s.blocks[0]
	if !s.left.orthonormalize(e, r.View(0, 0, s.Rows, r.Cols)) || !s.right.orthonormalize(e, r.View(s.Rows, 0, s.Cols, r.Cols)) {
		return false
	}
	e.Gemm(dense.NoTrans, dense.Transposed, 1, s.left.basis, s.right.basis, 0, block)
	if !s.svd.SVD(e, block, s.cosines, s.left.rotation, s.right.rotation) {
		return false
	}
	s.left.rotate(e)
	s.right.rotate(e)
	s.weighPairs()
	return true
}

// weighPairs sets L^(−1/2). L has the eigenvalue 1 + σᵢσⱼ on symmetric pairs and
// 1 − σᵢσⱼ on antisymmetric ones. Near the solution σ tends to 1, so 1 − σ is
// taken from the distance between the two bases' rows, without cancellation.
func (s *Solver) weighPairs() {
	gaps, difference := s.cosines, s.total.Row(0)
	for i := range gaps {
		kernel.Combine(difference, 1, s.left.basis.Row(i), -1, s.right.basis.Row(i))
		gaps[i] = kernel.Dot(difference, difference) / 2
	}
	for i, a := range gaps {
		for j, b := range gaps[i:] {
			below := a + b - a*b
			even, odd := 1/math.Sqrt(2-below), 1/math.Sqrt(below)
			if j == 0 {
				odd = even
			}
			s.own.Set(i, i+j, (even+odd)/2)
			s.mirror.Set(i, i+j, (even-odd)/2)
		}
	}
}

// whiten applies L^(−1/2) in place.
func (s *Solver) whiten(y dense.Mat) {
	for i := range s.own.Rows {
		row, own, mirror := y.Row(i), s.own.Row(i), s.mirror.Row(i)
		row[i] *= own[i]
		for j := i + 1; j < len(own); j++ {
			across := &y.Data[j*y.Stride+i]
			row[j], *across = own[j]*row[j]+mirror[j]**across, own[j]**across+mirror[j]*row[j]
		}
	}
}

// Solve implements kkt.Solver.
func (s *Solver) Solve(v kkt.Vector) error {
	e, y := s.engine, s.matrix(s.w)
	u, diagonal := v.X[:s.terms.Rows], v.X[s.terms.Rows:]
	first, second := diagonal[:svec.Len(s.Rows)], diagonal[svec.Len(s.Rows):]

	// scaled is R'ΔZR, at first without ΔZ₁₂; total is that plus the right side.
	s.scaled.Zero()
	s.left.subtractScaled(e, s.scaled, first)
	s.right.subtractScaled(e, s.scaled, second)
	s.addRightSide(v.Z)
	e.Gemm(dense.NoTrans, dense.NoTrans, 1, s.left.basis, s.total, 0, s.wide)
	e.Gemm(dense.NoTrans, dense.Transposed, math.Sqrt2, s.wide, s.right.basis, 0, y)

	s.whiten(y)
	s.system.Solve(e, u, s.w)
	s.whiten(y)

	e.Gemm(dense.NoTrans, dense.NoTrans, -1/math.Sqrt2, y, s.right.basis, 0, s.wide)
	e.Syr2k(dense.Transposed, 1, s.left.basis, s.wide, 1, s.scaled)
	s.addRightSide(v.Z)
	s.left.unscale(e, first, s.total)
	s.right.unscale(e, second, s.total)
	svec.Pack(v.Z, s.scaled)
	return nil
}

// addRightSide sets both triangles of total to scaled plus the matrix of z.
func (s *Solver) addRightSide(z []float64) {
	svec.UnpackUpper(s.total, z, 1)
	for i := range s.total.Rows {
		kernel.Axpy(1, s.scaled.Row(i)[i:], s.total.Row(i)[i:])
	}
	s.total.MirrorUpper()
}
