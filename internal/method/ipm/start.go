package ipm

import (
	"context"
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/method"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/kkt"
)

// starter sets a first point. It finds x = y = 0 and s and z at the cones' center.
type starter func(l *Loop, ctx context.Context) error

func (l *Loop) start(ctx context.Context, guess *problem.Point) error {
	l.resetSafeguards(guess != nil)
	l.Step = 0
	l.moveToCenter()
	l.degree = 1 + math.Round(l.form.Dot(problem.ConeRows, l.S, l.Z))
	var err error
	if guess != nil {
		l.startFrom(guess)
	} else {
		err = l.rules.start(l, ctx)
	}
	if err != nil && !isNumerical(err) {
		return err
	}
	if err != nil || !l.everywhere(l.cones.Accept(l.S, l.Z)) {
		l.moveToCenter()
		l.cones.Accept(l.S, l.Z)
	}
	l.kappa = 1
	if l.degree > 1 {
		l.kappa = l.form.Dot(problem.ConeRows, l.S, l.Z) / (l.degree - 1)
	}
	if guess == nil {
		l.kappa *= l.rules.firstKappa
	}
	return ctx.Err()
}

func (l *Loop) moveToCenter() {
	clear(l.X)
	clear(l.Y)
	l.cones.Center(l.S, l.Z)
}

func (l *Loop) startAtCenter(context.Context) error { return nil }

// startByLeastSquares takes the least s and the least z that meet the linear
// equations, and moves them inside the cones, which must be symmetric.
func (l *Loop) startByLeastSquares(ctx context.Context) error {
	f := l.form
	l.cones.Accept(l.S, l.Z)
	l.cones.Scale(l.S, l.Z)
	l.newton.regularize(startRegularization, startRegularization)
	if err := l.newton.Factor(ctx, l.cones); err != nil {
		return err
	}
	primal, dual := l.direction.Vector, l.trial.Vector
	clearVector(dual)
	clearVector(primal)
	copy(primal.Y, f.B)
	copy(primal.Z, f.H)
	kernel.Axpy(-1, f.C, dual.X)
	if err := l.newton.solvePair(primal, dual); err != nil {
		return err
	}
	if f.P != nil {
		// P ties x to the duals, so only the sum of the two meets the equations.
		kernel.Axpy(1, dual.X, primal.X)
		kernel.Axpy(1, dual.Y, primal.Y)
		kernel.Axpy(1, dual.Z, primal.Z)
		dual = primal
	}
	copy(l.X, primal.X)
	copy(l.Y, dual.Y)
	kernel.Combine(l.S, -1, primal.Z, 0, primal.Z)
	copy(l.Z, dual.Z)
	if math.IsNaN(f.Largest(l.X, l.Y, l.S, l.Z)) {
		return method.ErrStalled
	}
	if shift := l.shiftInside(); l.safeguards.tauFixed {
		return l.absorbShift(shift)
	}
	return nil
}

// absorbShift moves x so that the primal equations still hold after s has grown by shift·e, if some x
// does just that, as where the dual matrix has a fixed trace. No iteration then has a primal residual to scale.
func (l *Loop) absorbShift(shift float64) error {
	// The regularised solve leaves this much of an e that G does reach, which a second one removes.
	const nearlyReached = 1e-3
	f, v, e, rest := l.form, l.direction.Vector, l.next.S, l.next.Z
	x := l.trial.X
	clear(x)
	copy(rest, e)
	for range 2 {
		clearVector(v)
		copy(v.Z, rest)
		if err := l.newton.Solve(v); err != nil {
			return err
		}
		kernel.Axpy(1, v.X, x)
		f.G.Apply(rest, x)
		kernel.Axpby(1, e, -1, rest)
		if f.A.Apply(v.Y, x); !(f.Largest(rest, v.Y) < nearlyReached) {
			return nil
		}
	}
	kernel.Axpy(-shift, x, l.X)
	return nil
}

func clearVector(v kkt.Vector) {
	clear(v.X)
	clear(v.Y)
	clear(v.Z)
}

const (
	// overshoot is how far past the boundary Mehrotra's first shift goes.
	overshoot = 1.5
	// startRegularization regularises the first solve heavily: it goes unrefined, and need not be accurate.
	startRegularization = 1e3
	// leastShift keeps a vector that is zero, or on the boundary, inside.
	leastShift = 1
	// balanceShift is Mehrotra's: it adds half the mean product to each one.
	balanceShift = 0.5
	// Without the embedding, s and z must start larger than a solution, by these
	// factors on their estimates. A large s also lets the dual residual run
	// ahead of μ, which a dual with no interior needs.
	slackHeadroom, dualHeadroom = 300, 10
)

// shiftInside adds multiples of e to s and z by Mehrotra's rule: first to get inside, then to even
// out the complementarity products. It returns the multiple for s, and leaves e in l.next.S.
func (l *Loop) shiftInside() (slackShift float64) {
	if l.degree == 1 {
		return 0
	}
	f, e := l.form, l.next.S
	l.cones.Center(e, l.next.Z)
	shift := func(primal, dual float64) {
		kernel.Axpy(primal, e, l.S)
		kernel.Axpy(dual, e, l.Z)
		slackShift += primal
	}
	shift(max(0, overshoot*f.Max(-l.cones.Margin(l.S))), max(0, overshoot*f.Max(-l.cones.Margin(l.Z))))
	shift(leastShift, leastShift)
	gap := f.Dot(problem.ConeRows, l.S, l.Z)
	shift(balanceShift*(gap/f.Dot(problem.ConeRows, e, l.Z)), balanceShift*(gap/f.Dot(problem.ConeRows, e, l.S)))
	if l.safeguards.tauFixed {
		shift(slackHeadroom*f.Largest(l.S), dualHeadroom*f.Largest(l.Z))
	}
	return slackShift
}
