package crammer

import (
	"context"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/kernel"
	"github.com/nappe-solver/nappe/kkt"
	"github.com/nappe-solver/nappe/structured/svm/internal/spd"
)

// Newton solves the Newton equations of a Problem. With a the diagonal of W⁻²
// on a sample's constraints and σ its sum, eliminating the sample's Δv and Δz
// leaves, in the weights, the matrix
//
//	H = I + Σᵢ Mᵢ ⊗ xᵢxᵢ',  M = Diag(a) − aa'/σ.
type Newton struct {
	*Problem
	scaling []float64
	curvature
	factor *factor

	// perSample and perFeature have a row for each class and right side.
	perSample, perFeature dense.Mat
}

// curvature describes each sample's M.
type curvature struct {
	// a goes class by class.
	a     []float64
	sigma []float64
	// heaviest is the place in a of each sample's largest entry.
	heaviest []int
}

// NewNewton returns the Newton solver of p, or an error if it would not fit in memory.
func NewNewton(p *Problem) (*Newton, error) {
	f, err := newFactor(p)
	if err != nil {
		return nil, err
	}
	n := len(p.Labels)
	return &Newton{
		Problem: p, factor: f,
		curvature: curvature{make([]float64, p.Classes*n), make([]float64, n), make([]int, n)},
	}, nil
}

// Name implements kkt.Named.
func (s *Newton) Name() string { return "multiclass-svm" }

// CostRatio implements kkt.Costed: n flops for each entry of X and pair of
// classes, against reading it twice.
func (s *Newton) CostRatio() float64 {
	return float64(s.cols()*s.Classes*(s.Classes-1)/2) / (2 * spd.FlopsPerRead)
}

// Factor implements kkt.Solver.
func (s *Newton) Factor(_ context.Context, w cone.Scaling) error {
	s.scaling = w.Diagonal(0)
	for i := range s.sigma {
		s.sigma[i], s.heaviest[i] = 0, i
		for at := i; at < len(s.a); at += len(s.sigma) {
			s.a[at] = 1 / (s.scaling[at] * s.scaling[at])
			s.sigma[i] += s.a[at]
			if s.a[at] > s.a[s.heaviest[i]] {
				s.heaviest[i] = at
			}
		}
	}
	return s.factor.update(&s.curvature)
}

// center subtracts (a'e + extra)/σ from the entries of e of sample i, and
// returns that amount. The heaviest entry goes first: it is nearly the amount,
// and its a would magnify the rounding.
func (c *curvature) center(e []float64, i int, extra float64) (removed float64) {
	base, mean := e[c.heaviest[i]], extra
	for at := i; at < len(e); at += len(c.sigma) {
		e[at] -= base
		mean += c.a[at] * e[at]
	}
	mean /= c.sigma[i]
	for at := i; at < len(e); at += len(c.sigma) {
		e[at] -= mean
	}
	return base + mean
}

// Solve implements kkt.Solver.
func (s *Newton) Solve(v kkt.Vector) error { return s.SolveAll([]kkt.Vector{v}) }

// SolveAll implements kkt.BatchSolver.
func (s *Newton) SolveAll(vs []kkt.Vector) error {
	rows := len(vs) * s.Classes
	if s.perSample.Rows < rows {
		s.perSample, s.perFeature = dense.NewMat(rows, len(s.Labels)), dense.NewMat(rows, s.cols())
	}
	perSample, perFeature := s.perSample.View(0, 0, rows, len(s.Labels)), s.perFeature.View(0, 0, rows, s.cols())
	for k, v := range vs {
		s.eliminateSamples(s.side(perSample, k), v)
	}
	s.X.MulTransposed(s.Engine, perFeature, perSample)
	for k, v := range vs {
		w := s.side(perFeature, k)
		kernel.Axpby(1, v.X[:len(w)], -1, w)
		s.factor.solve(w)
		copy(v.X, w)
	}
	s.X.Mul(s.Engine, perSample, perFeature)
	for k, v := range vs {
		s.recoverSamples(v, s.side(perSample, k))
	}
	return nil
}

// side returns the rows of m that belong to right side k.
func (s *Newton) side(m dense.Mat, k int) []float64 {
	size := s.Classes * m.Cols
	return m.Data[k*size : (k+1)*size]
}

// eliminateSamples sets dst to Δz at Δw = 0, balanced as in G'.
func (s *Newton) eliminateSamples(dst []float64, v kkt.Vector) {
	_, rv := s.splitVariables(v.X)
	for at, d := range s.scaling {
		dst[at] = -d * v.Z[at]
	}
	for i, r := range rv {
		s.center(dst, i, r)
	}
	kernel.Mul(dst, dst, s.a)
	s.balance(dst)
}

// recoverSamples finds Δv and W·Δz from scores = X·Δw.
func (s *Newton) recoverSamples(v kkt.Vector, scores []float64) {
	_, rv := s.splitVariables(v.X)
	n := len(rv)
	for i, label := range s.Labels {
		own := scores[label*n+i]
		for at := i; at < len(scores); at += n {
			scores[at] = (scores[at] - own) - s.scaling[at]*v.Z[at]
		}
		rv[i] = s.center(scores, i, rv[i])
	}
	kernel.Div(v.Z, scores, s.scaling)
}
