// Package twosided solves the Newton equations of an SDP whose matrix variable
// is bounded on both sides (section 1.5.1 of the paper): x = vec(X), G = [−I; I]
// over two PSD cones, P = 0 and dense equalities.
//
// With the SVD R₂⁻¹R₁ = U₂·Diag(σ)·U₁' and V = R₁U₁, the change X = V·X̃·V' makes
// the scaled slacks U₁·X̃·U₁' and U₂·σX̃σ·U₂'. The equation in X̃ is then diagonal,
// with the entries 1/Γᵢⱼ = 1 + σᵢ²σⱼ², and what is left for Δy is BB', where the
// rows of B are vec(V'AᵢV ∘ √Γ).
package twosided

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
	engine *dense.Engine
	// a holds vec(Aᵢ) in its rows.
	a      dense.Mat
	system *normal.System

	// v is V, and lower and upper are U₁' and U₂'.
	v, lower, upper dense.Mat
	sigma           []float64
	// stretch holds σᵢσⱼ and rootGamma √Γᵢⱼ, in the order of vec.
	stretch, rootGamma, scratch []float64

	svd  spectral.Work
	work []svec.Work
}

// New returns the solver for matrices of the given order, under equalities whose rows are those of a.
func New(e *dense.Engine, order int, a dense.Mat) *Solver {
	length := svec.Len(order)
	s := &Solver{
		engine: e, a: a, system: normal.New(a.Rows, length),
		v: dense.NewMat(order, order), lower: dense.NewMat(order, order), upper: dense.NewMat(order, order),
		sigma:   make([]float64, order),
		stretch: make([]float64, length), rootGamma: make([]float64, length), scratch: make([]float64, length),
	}
	s.work = make([]svec.Work, e.Threads())
	return s
}

// Flops counts the work of forming and factoring the reduced matrix.
func Flops(order, equalities int) float64 {
	p, m := float64(order), float64(equalities)
	return 3*m*p*p*p + m*m*p*(p+1)/2 + m*m*m/3
}

// Name implements kkt.Named.
func (s *Solver) Name() string { return "bounded-sdp" }

// Factor implements kkt.Solver.
func (s *Solver) Factor(ctx context.Context, w cone.Scaling) error {
	e := s.engine
	e.Watch(ctx)
	if err := s.diagonalize(w); err != nil {
		return err
	}
	e.Parallel(s.a.Rows, func(worker *dense.Engine, i int) {
		if row := s.system.B.Row(i); worker.Err() == nil {
			s.work[worker.Index()].Congruence(worker, dense.NoTrans, row, s.v, s.a.Row(i))
			kernel.Mul(row, row, s.rootGamma)
		}
	})
	s.system.Factor(e, dense.Mat{})
	return ctx.Err()
}

func (s *Solver) diagonalize(w cone.Scaling) error {
	e := s.engine
	lower, _ := w.Congruence(0)
	_, upperInverse := w.Congruence(1)
	r := dense.Mat(lower.RawMatrix())
	e.Gemm(dense.NoTrans, dense.NoTrans, 1, dense.Mat(upperInverse.RawMatrix()), r, 0, s.v)
	if !s.svd.SVD(e, s.v, s.sigma, s.upper, s.lower) {
		return kkt.ErrSingular
	}
	e.Gemm(dense.NoTrans, dense.Transposed, 1, r, s.lower, 0, s.v)
	at := 0
	for i, left := range s.sigma {
		for _, right := range s.sigma[i:] {
			s.stretch[at] = left * right
			s.rootGamma[at] = 1 / math.Sqrt(1+s.stretch[at]*s.stretch[at])
			at++
		}
	}
	return nil
}

// Solve implements kkt.Solver.
func (s *Solver) Solve(v kkt.Vector) error {
	x, t := v.X, s.scratch
	zLower, zUpper := v.Z[:len(x)], v.Z[len(x):]
	congruence := func(trans dense.Trans, dst []float64, r dense.Mat, src []float64) {
		s.work[0].Congruence(s.engine, trans, dst, r, src)
	}
	// X̃/Γ + Σ ΔyᵢÃᵢ = V'·rx·V − U₁'Z₁U₁ + σU₂'Z₂U₂σ
	congruence(dense.NoTrans, x, s.v, x)
	congruence(dense.Transposed, t, s.lower, zLower)
	kernel.Axpy(-1, t, x)
	congruence(dense.Transposed, t, s.upper, zUpper)
	kernel.Mul(t, t, s.stretch)
	kernel.Axpy(1, t, x)

	// The system's y is −Δy, and its w is X̃/√Γ.
	kernel.Mul(x, x, s.rootGamma)
	s.system.Solve(s.engine, v.Y, x)
	kernel.Scale(-1, v.Y)
	kernel.Mul(x, x, s.rootGamma)

	congruence(dense.NoTrans, t, s.lower, x)
	kernel.Axpby(-1, t, -1, zLower)
	kernel.Mul(t, x, s.stretch)
	congruence(dense.NoTrans, t, s.upper, t)
	kernel.Axpby(1, t, -1, zUpper)
	congruence(dense.Transposed, x, s.v, x)
	return nil
}
