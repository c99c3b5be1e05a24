package ipm

import (
	"github.com/nappe-solver/nappe/internal/cones"
	"github.com/nappe-solver/nappe/internal/method"
)

// minStep is the length under which a step is rounding, not progress.
const minStep = 1e-8

// τ falls fast only along a ray, where the maximum step is long. A step shorter than rayStep
// takes at most tauFall of it: more would only inflate the iterate, and take iterations to undo.
const tauFall, rayStep = 0.7, 0.5

// step moves along l.direction, which must be finished, as far as the rules and the cones allow.
func (l *Loop) step(sigma float64) error {
	d := l.direction
	if l.hkmIsSpoilt(d) || l.collapsesTau(d) {
		return method.ErrStalled
	}
	at := capped(d.maxStep, l.rules.fraction(shorter(d.maxStep), sigma), 0)
	if fall := -*d.theta * max(at.Primal, at.Dual); fall > tauFall && shorter(d.maxStep) < rayStep {
		at = capped(at, tauFall/fall, 0)
	}
	for ; shorter(at) >= minStep; at = capped(at, l.rules.backtrack, 0) {
		if l.tryStep(d, at) {
			l.noteStep(shorter(at), shorter(d.maxStep))
			return nil
		}
	}
	l.cones.Accept(l.S, l.Z)
	return method.ErrStalled
}

// tryStep moves if the new point is interior and balanced. Dividing it by its τ = 1 + αθ
// cancels θ's share of the step and stretches the rest.
func (l *Loop) tryStep(d *direction, at cones.Steps) bool {
	primal, dual := at.Primal/(1+at.Primal**d.theta), at.Dual/(1+at.Dual**d.theta)
	l.engine.Combine(l.next.S, 1, l.S, primal, d.ds)
	l.engine.Combine(l.next.Z, 1, l.Z, dual, d.dz)
	if !l.everywhere(l.cones.Accept(l.next.S, l.next.Z)) || !l.staysBalanced(shorter(at)/shorter(d.maxStep)) {
		return false
	}
	l.S, l.next.S = l.next.S, l.S
	l.Z, l.next.Z = l.next.Z, l.Z
	l.engine.Axpy(primal, d.X, l.X)
	l.engine.Axpy(dual, d.Y, l.Y)
	l.safeguards.tauGrowth *= 1 + shorter(at)**d.theta
	l.kappa += dual * (l.kappaStep(d) - l.kappa**d.theta)
	return true
}
