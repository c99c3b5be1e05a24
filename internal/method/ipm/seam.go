package ipm

import (
	"github.com/nappe-solver/nappe/internal/cones"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/kkt"
)

// regularized is a built-in Newton solver that lets the loop set its regularisation.
type regularized interface {
	// Regularize scales the default terms added to the variables' diagonal and
	// taken from the constraints'.
	Regularize(primal, dual float64)
}

// eliminator is a built-in Newton solver that meets the third block row
// exactly on PSD cones, so that Δs needs no congruence there.
type eliminator interface {
	EliminatesPSD() bool
}

// hkmSolver is a built-in Newton solver that can take the HKM direction on some PSD cones.
type hkmSolver interface {
	Linearizations() []cones.Linearization
	// DeferringCones lists those on which it adds the second-order term to the right side itself, at less cost.
	DeferringCones() []int
	// Defer gives it that term for the next solve, from a direction with Δs = rest − G·dx. It returns the term's inner product with s.
	Defer(weight float64, dx, rest []float64, scaled cones.Direction) float64
}

// unknownCostRatio is assumed for a solver that states none: custom solvers
// mostly factor dense matrices, which repays a corrector or two.
const unknownCostRatio = 10

// seam is a Newton solver with defaults for its optional methods.
type seam struct {
	kkt.Solver
	pair []kkt.Vector
}

func newSeam(s kkt.Solver) seam {
	return seam{Solver: s, pair: make([]kkt.Vector, 2)}
}

func (s *seam) solvePair(u, v kkt.Vector) error {
	if batch, ok := s.Solver.(kkt.BatchSolver); ok {
		s.pair[0], s.pair[1] = u, v
		return batch.SolveAll(s.pair)
	}
	if err := s.Solve(u); err != nil {
		return err
	}
	return s.Solve(v)
}

func (s *seam) refines() bool {
	r, ok := s.Solver.(kkt.SelfRefiner)
	return ok && r.Refines()
}

func (s *seam) eliminatesPSD() bool {
	e, ok := s.Solver.(eliminator)
	return ok && e.EliminatesPSD()
}

func (s *seam) costRatio() float64 {
	if c, ok := s.Solver.(kkt.Costed); ok {
		return c.CostRatio()
	}
	return unknownCostRatio
}

// balance sets the regularisation for the point p, at factor times its default. The primal term has the
// units of z/x and the dual one of x/z, so following that ratio makes both
// independent of the scale of the data, and lets a certificate grow freely.
func (s *seam) balance(f *problem.Form, p problem.Point, factor float64) {
	ratio := (1 + f.Largest(p.Y, p.Z)) / (1 + f.Largest(p.X))
	s.regularize(factor*ratio, factor/ratio)
}

func (s *seam) regularize(primal, dual float64) {
	if r, ok := s.Solver.(regularized); ok {
		r.Regularize(primal, dual)
	}
}

func (s *seam) trim(by sides) {
	if d, ok := s.Solver.(damped); ok {
		d.Trim(by.primal, by.dual)
	}
}

// isGeneral reports whether this is the general sparse solver, the one that knows its damping.
func (s *seam) isGeneral() bool {
	_, ok := s.Solver.(damped)
	return ok
}

func (s *seam) isRegularized() bool {
	_, ok := s.Solver.(regularized)
	return ok
}
