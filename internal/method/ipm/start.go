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
	return l.moveInside()
}

func clearVector(v kkt.Vector) {
	clear(v.X)
	clear(v.Y)
	clear(v.Z)
}

// startRegularization regularises the first solve heavily: it goes unrefined, and need not be accurate.
const startRegularization = 1e3
