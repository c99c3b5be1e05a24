// Package ipm is the interior-point loop. It sees cones, operators and a
// Newton solver, and nothing else.
//
// It follows the central path of the homogeneous embedding
//
//	Px + A'y + G'z + cτ = 0,  Ax = bτ,  Gx + s = hτ,
//	κ + c'x + b'y + h'z + x'Px/τ = 0,  τκ = μ,  s∘z = μe.
//
// The embedding is a cone, so each iterate is divided by its τ. The iterate is
// then itself the estimate of the solution, and grows along a certificate if
// there is no solution.
//
// The border is the column that τ adds to the Newton matrix (1.8). The maximum
// step of a direction is the length at which it meets the cones' boundary.
package ipm

import (
	"context"
	"errors"
	"math"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/cones"
	"github.com/nappe-solver/nappe/internal/method"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/kkt"
)

// Loop holds the memory for solving problems of one shape.
type Loop struct {
	method.Iterate
	// kappa is κ, the partner of τ = 1.
	kappa  float64
	engine *dense.Engine
	form   *problem.Form
	cones  *cones.Product
	newton seam
	rules  rules
	// safeguards is the state of what the loop does about failed and poor steps.
	safeguards safeguards
	// degree counts the complementary pairs, (τ, κ) among them.
	degree float64

	// scaledResidual is W⁻ᵀ times the residual of the cone rows.
	scaledResidual []float64
	// pairedResidual has inner products with a scaled Δz. It differs only on the cones that take the HKM direction.
	pairedResidual []float64
	// linearizations says which those are, or is nil.
	linearizations []cones.Linearization
	// defers says that the Newton solver takes the second-order term on some of those.
	defers bool
	// border is the solution that multiplies θ, and pivot is θ's coefficient once that is eliminated.
	border kkt.Vector
	pivot  float64

	direction, trial *direction
	// scaled is the last direction expanded for the cones.
	scaled  cones.Direction
	refiner refiner
	next    problem.Point
	// activeSet is nil until it is asked for.
	activeSet *ActiveSet
}

// New returns a loop for f that uses the given Newton solvers.
func New(e *dense.Engine, f *problem.Form, solvers Solvers) *Loop {
	product := cones.NewProduct(e, f.Cones)
	n, p, m := len(f.C), len(f.B), len(f.H)
	l := &Loop{
		Iterate:        method.Iterate{Point: f.NewPoint(), Residuals: f.NewResiduals()},
		engine:         e,
		form:           f,
		cones:          product,
		newton:         newSeam(solvers.First),
		safeguards:     safeguards{solvers: solvers},
		scaledResidual: make([]float64, m),
		border:         kkt.Vector{X: make([]float64, n), Y: make([]float64, p), Z: make([]float64, m)},
		direction:      newDirection(n, p, m),
		trial:          newDirection(n, p, m),
		scaled:         cones.Direction{Lambda: product.Lambda, DS: make([]float64, m), DZ: make([]float64, m)},
		refiner:        newRefiner(f),
		next:           problem.Point{S: make([]float64, m), Z: make([]float64, m)},
	}
	if s, ok := solvers.First.(hkmSolver); ok {
		if l.linearizations = s.Linearizations(); product.Symmetric() {
			product.DeferSecondOrder(s.DeferringCones())
			l.defers = true
		}
	}
	if l.pairedResidual = l.scaledResidual; l.linearizations != nil {
		l.pairedResidual = make([]float64, m)
	}
	if l.newton.isRegularized() {
		// A built-in solver's form is the loop's alone.
		f.Share(e)
	}
	l.rules = linearRules(f, l.newton.costRatio())
	if l.newton.isRegularized() && product.Symmetric() && !product.Has(cone.KindPSD) {
		l.rules.forBuiltInSolvers(!product.Has(cone.KindSecondOrder))
	}
	if product.Has(cone.KindPSD) {
		l.rules.forSemidefinite(l.newton.isRegularized() && product.Symmetric())
		l.rules.tauFixed = !isHomogeneous(f)
	}
	if !product.Symmetric() {
		l.rules.forNonsymmetric()
	}
	return l
}

// TakeNoShortcuts has every run use the embedding, and Nesterov–Todd scaling on every cone, from its start.
func (l *Loop) TakeNoShortcuts() {
	l.rules.tauFixed, l.rules.holdsTau, l.rules.enlargesDual = false, false, false
	l.linearizations, l.pairedResidual = nil, l.scaledResidual
}

// ExpectInterior says that the problem has been put on its faces, and so needs no far start. Where the factorisation
// dwarfs the embedding's solve, a cold run then begins with the embedding, which takes fewer iterations.
func (l *Loop) ExpectInterior() {
	const dwarfs = 10
	l.rules.tauFixed = l.rules.tauFixed && l.newton.costRatio() < dwarfs
}

// StartsWithTauFixed reports whether a cold run begins without the embedding.
func (l *Loop) StartsWithTauFixed() bool { return l.rules.tauFixed }

// Run implements method.Method.
func (l *Loop) Run(ctx context.Context, guess *problem.Point, judge method.Judge) error {
	if l.activeSet != nil {
		l.activeSet.isFactored = false
	}
	if err := l.start(ctx, guess); err != nil {
		return failure(ctx, err)
	}
	for l.Count = 0; ; l.Count++ {
		l.evaluate()
		if judge.Done(&l.Iterate) {
			return nil
		}
		if !l.reviewLastStep() {
			return method.ErrStalled
		}
		err := l.advance(ctx)
		for isNumerical(err) && ctx.Err() == nil && l.recover() {
			err = l.advance(ctx)
		}
		if err != nil {
			return failure(ctx, err)
		}
	}
}

// advance takes one step, or leaves the iterate as it was.
func (l *Loop) advance(ctx context.Context) error {
	if err := l.factor(ctx); err != nil {
		return err
	}
	sigma, err := l.predict()
	if err != nil {
		return err
	}
	if err := l.correct(sigma); err != nil {
		return err
	}
	if err := l.addCorrectors(sigma); err != nil {
		return err
	}
	if err := l.finish(l.direction); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return l.step(sigma)
}

func (l *Loop) evaluate() {
	l.form.Evaluate(&l.Residuals, l.Point)
	l.Values = l.form.Values(&l.Residuals, l.Point)
	l.Mu = l.gap() / l.degree
}

// gap returns s'z + τκ.
func (l *Loop) gap() float64 { return l.Complementarity + l.kappa }

func (l *Loop) factor(ctx context.Context) error {
	if !l.everywhere(l.cones.Scale(l.S, l.Z)) || !(l.Mu > 0) || math.IsInf(l.Mu, 1) {
		return method.ErrStalled
	}
	l.cones.Apply(cone.InverseTranspose, l.scaledResidual, l.Residuals.Z)
	if l.linearizations != nil {
		l.engine.Copy(l.pairedResidual, l.scaledResidual)
		l.cones.CopyHKM(l.pairedResidual, l.Residuals.Z)
	}
	l.newton.balance(l.form, l.Point, l.safeguards.regularization)
	l.newton.trim(l.safeguards.trim)
	if err := l.newton.Factor(ctx, l.cones); err != nil {
		return err
	}
	return ctx.Err()
}

// everywhere reports whether a condition holds on all the shards.
func (l *Loop) everywhere(holds bool) bool {
	failed := 1.0
	if holds {
		failed = 0
	}
	return l.form.Max(failed) == 0
}

func isNumerical(err error) bool {
	return errors.Is(err, method.ErrStalled) || errors.Is(err, kkt.ErrSingular)
}

// failure names the cause of err. Cancelled routines leave garbage, so the context comes first.
func failure(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case isNumerical(err):
		return method.ErrStalled
	}
	return err
}
