package ipm

import (
	"math"

	"github.com/nappe-solver/nappe/internal/cones"
	"github.com/nappe-solver/nappe/internal/method"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/kkt"
)

// A Newton step is split as θ·(the iterate) + (Δx, Δy, Δz, Δs), with θ = Δτ.
// For residuals r, a fraction η of them to remove and centring targets d and
// dκ, the remainder solves
//
//	P·Δx + A'Δy + G'Δz = −(η+θ)·rx
//	A·Δx               = −(η+θ)·ry
//	G·Δx + Δs          = −(η+θ)·rz
//	W·Δz + W⁻ᵀ·Δs      = d − 2θλ
//	θ·g − ρ(Δ)         = dκ + λ'd + η·g
//
// where g = s'z + κ and ρ(Δ) = rx'Δx − ry'Δy − rz'Δz. Every right side shrinks
// with μ, and c, b and h appear nowhere. So an inexact solve errs in proportion
// to the step rather than to the solution, and regularising the matrix amounts
// to a proximal term centred on the iterate.

// delta is the unknowns of those equations, in one slice so that a
// combination of two is one vector operation.
type delta struct {
	all []float64
	// Vector holds Δx, Δy and W·Δz.
	kkt.Vector
	// dz and ds are Δz and Δs. Only unscale sets them.
	dz, ds []float64
	theta  *float64
}

func newDelta(n, p, m int) delta {
	all := make([]float64, n+p+3*m+1)
	cones := all[n+p:]
	return delta{
		all:    all,
		Vector: kkt.Vector{X: all[:n:n], Y: all[n : n+p : n+p], Z: cones[:m:m]},
		dz:     cones[m : 2*m : 2*m], ds: cones[2*m : 3*m : 3*m], theta: &cones[3*m],
	}
}

// direction is a delta and what it aims at.
type direction struct {
	delta
	eta         float64
	target      []float64
	kappaTarget float64
	// deferred is the inner product of s with the part of the target that the Newton solver subtracts.
	deferred float64
	// maxStep is how far it can go within the cones.
	maxStep cones.Steps
}

func newDirection(n, p, m int) *direction {
	return &direction{delta: newDelta(n, p, m), target: make([]float64, m)}
}

// kappaStep returns Δκ, from κ·Δτ + Δκ = dκ.
func (l *Loop) kappaStep(d *direction) float64 { return d.kappaTarget - l.kappa**d.theta }

// rightSide sets v to −η times the residuals, less weight·target in the cone rows.
func (l *Loop) rightSide(v kkt.Vector, eta, weight float64, target []float64) {
	r := &l.Residuals
	l.engine.Combine(v.X, -eta, r.X, 0, r.X)
	l.engine.Combine(v.Y, -eta, r.Y, 0, r.Y)
	l.engine.Combine(v.Z, -eta, l.scaledResidual, -weight, target)
}

func (l *Loop) rho(v kkt.Vector) float64 {
	f, r := l.form, &l.Residuals
	return f.Dot(problem.Variables, r.X, v.X) - f.Dot(problem.Equalities, r.Y, v.Y) - f.Dot(problem.ConeRows, l.pairedResidual, v.Z)
}

// solveFirst is solve for the first direction of a factorisation, which takes the border along.
func (l *Loop) solveFirst(d *direction) error {
	if !l.safeguards.movesTau() {
		return l.solve(d)
	}
	l.rightSide(l.border, 1, -2, l.cones.InTargetSpace)
	l.rightSide(d.Vector, d.eta, 1, d.target)
	if err := l.newton.solvePair(l.border, d.Vector); err != nil {
		return err
	}
	// In exact arithmetic the pivot is κ + Δx'PΔx + ‖W·Δz + λ‖² at the border.
	l.pivot = l.gap() - l.rho(l.border)
	if !(l.pivot > l.kappa) {
		if l.cones.UsesHKM() {
			return method.ErrStalled
		}
		l.engine.Combine(l.scaled.DZ, 1, l.border.Z, 1, l.cones.Lambda)
		l.pivot = l.kappa + l.form.Dot(problem.ConeRows, l.scaled.DZ, l.scaled.DZ)
	}
	return l.complete(d)
}

// solve finds the delta of d from its aims, and its maximum step.
func (l *Loop) solve(d *direction) error {
	l.rightSide(d.Vector, d.eta, 1, d.target)
	if err := l.newton.Solve(d.Vector); err != nil {
		return err
	}
	return l.complete(d)
}

func (l *Loop) complete(d *direction) error {
	if *d.theta = 0; l.safeguards.movesTau() {
		l.addBorder(&d.delta, d.kappaTarget+l.form.Dot(problem.ConeRows, l.cones.DualToTargets, d.target)-d.deferred+d.eta*l.gap())
	}
	if math.IsNaN(*d.theta) || math.IsInf(*d.theta, 0) {
		return method.ErrStalled
	}
	if l.safeguards.refinesAll {
		if _, err := l.refine(d); err != nil {
			return err
		}
	}
	l.measure(d)
	return nil
}

// addBorder solves the last equation for θ, given its right side, and adds θ's share to m.
func (l *Loop) addBorder(m *delta, rhs float64) {
	if !l.safeguards.movesTau() {
		*m.theta = 0
		return
	}
	theta := (rhs + l.rho(m.Vector)) / l.pivot
	*m.theta = theta
	l.engine.Axpy(theta, l.border.X, m.X)
	l.engine.Axpy(theta, l.border.Y, m.Y)
	l.engine.Axpy(theta, l.border.Z, m.Z)
}

// expand sets l.scaled to the whole scaled step of d, θ's share included.
func (l *Loop) expand(d *direction) {
	l.engine.Combine(l.scaled.DZ, 1, d.Z, *d.theta, l.cones.Z)
	l.engine.Combine(l.scaled.DS, 1, d.target, -1, l.scaled.DZ)
	if l.cones.UsesHKM() {
		slack := l.slackStep(&d.delta, d.eta)
		l.engine.Axpy(*d.theta, l.S, slack)
		l.cones.CopyHKM(l.scaled.DS, slack)
	}
}

// slackStep returns, in scratch, the Δs that the third equation gives for m.
func (l *Loop) slackStep(m *delta, eta float64) []float64 {
	slack := l.refiner.products.Gx
	l.form.G.Apply(slack, m.X)
	l.engine.Axpby(-(eta + *m.theta), l.Residuals.Z, -1, slack)
	return slack
}

// measure expands d and finds its maximum step. Past a full step only the room for
// stepping short of the boundary matters, so the search ends at maxStepLimit.
func (l *Loop) measure(d *direction) {
	l.expand(d)
	limit := maxStepLimit
	if slope := min(*d.theta, l.kappaStep(d)/l.kappa); slope*limit < -1 {
		limit = -1 / slope
	}
	maxStep := l.cones.MaxSteps(l.scaled, cones.Steps{Primal: limit, Dual: limit})
	maxStep = cones.Steps{Primal: -l.form.Max(-maxStep.Primal), Dual: -l.form.Max(-maxStep.Dual)}
	if !l.rules.separateSteps {
		longest := min(maxStep.Primal, maxStep.Dual)
		if l.rules.nearSteps && longest < 1 {
			longest += l.allowedDifference(d)
		}
		maxStep = cones.Steps{Primal: min(maxStep.Primal, longest), Dual: min(maxStep.Dual, longest)}
	}
	d.maxStep = maxStep
}

// allowedDifference returns by how much the two steps along d may differ under a P. The difference
// times P·Δx stays in the dual residual, and may be worth as much as the gap in the objective.
func (l *Loop) allowedDifference(d *direction) float64 {
	change := l.refiner.products.Px
	l.form.P.Apply(change, d.X)
	if difference := l.gap() / l.form.AbsDot(problem.Variables, change, l.X); difference > 0 {
		return difference
	}
	return 0
}

// shorter returns the lesser of two steps, and at most a full one.
func shorter(s cones.Steps) float64 { return min(s.Primal, s.Dual, 1) }

// capped returns factor·s + extra, and at most a full step.
func capped(s cones.Steps, factor, extra float64) cones.Steps {
	return cones.Steps{Primal: min(1, factor*s.Primal+extra), Dual: min(1, factor*s.Dual+extra)}
}

// pairAt returns τκ after the given steps along d.
func (l *Loop) pairAt(d *direction, at cones.Steps) float64 {
	return (1 + at.Primal**d.theta) * (l.kappa + at.Dual*l.kappaStep(d))
}

// muAt returns the mean complementarity after the given steps along d, which must be expanded.
func (l *Loop) muAt(d *direction, at cones.Steps) float64 {
	f, p := l.form, l.scaled
	return (l.Complementarity + l.pairAt(d, at) +
		at.Primal*f.Dot(problem.ConeRows, l.cones.Z, p.DS) +
		at.Dual*f.Dot(problem.ConeRows, l.cones.S, p.DZ) +
		at.Primal*at.Dual*f.Dot(problem.ConeRows, p.DS, p.DZ)) / l.degree
}
