package ipm

import (
	"math"

	"github.com/nappe-solver/nappe/internal/problem"
)

// When the maximum step is short, many eigenvalues of S or Z approach zero
// together, and going close to the boundary would shorten the next step too. So
// the fraction taken rises from leastFraction to that of the other cones with that maximum.
const leastFraction = 0.8

// forSemidefinite adapts the rules to a problem with PSD cones. If the Newton solver knows
// its costs, repeated.go chooses the correctors and bounds σ, in place of the fixed count below.
func (r *rules) forSemidefinite(knowsCosts bool) {
	r.repeatsCorrectors = knowsCosts
	// Gondzio's corrector would take an eigendecomposition, and a smaller σ loses the path.
	r.aim, r.centering = (*Loop).aimMehrotra, 2
	// Each further corrector takes products of the order of a cone, so only a costly factorisation repays one.
	r.correctors, r.longStep = r.correctors-1, usualLongStep
	r.tauFixed, r.holdsTau, r.limitedByConditioning = true, false, true
	most := r.fraction
	r.fraction = func(maxStep, sigma float64) float64 {
		return leastFraction + (most(maxStep, sigma)-leastFraction)*maxStep
	}
}

// aimsAtFeasibility reports whether a corrector should remove all of the residuals, and not only μ's share. With τ fixed that is
// safe once a direction that removes the primal one has had room beyond a full step. It saves an HKM direction a matrix product.
func (l *Loop) aimsAtFeasibility() bool { return l.safeguards.tauFixed && l.safeguards.hasInterior }

// passesFeasibility reports whether d removes the primal residual well before it meets the cones' boundary.
func (d *direction) passesFeasibility() bool {
	const room = 1.002
	return d.eta*d.maxStep.Primal > room
}

// costlyFallbackPays reports whether an accurate solver would soon end the solve, where regularisation would not.
func (l *Loop) costlyFallbackPays() bool {
	return l.rules.limitedByConditioning && (l.NearlyDone || l.safeguards.solvers.Fallback.Quick && l.gapIsSmall())
}

// takesCostlyFallback reports whether that solver is the next remedy. With only a step or two to go, one
// try at regularisation comes first: it costs an ordinary iteration, and often ends the solve.
func (l *Loop) takesCostlyFallback() bool {
	return l.costlyFallbackPays() && (!l.NearlyDone || l.safeguards.regularization > 1 || !l.newton.isRegularized())
}

// gapIsSmall reports whether a Schur complement that fails does so by its condition, and not for another reason, such as a ray.
func (l *Loop) gapIsSmall() bool {
	const smallGap = 1e-3
	return l.Complementarity < smallGap*(1+math.Abs(l.Primal))
}

// deferSecondOrder gives the Newton solver the second-order term of the current direction, on the cones
// whose targets leave it out, and returns its inner product with s.
func (l *Loop) deferSecondOrder(weight float64) float64 {
	solver, ok := l.newton.Solver.(hkmSolver)
	if !ok || !l.defers || !l.cones.UsesHKM() {
		return 0
	}
	d, rest := l.direction, l.refiner.products.Gx
	l.engine.Combine(rest, -(d.eta + *d.theta), l.Residuals.Z, *d.theta, l.S)
	l.cones.DropNegligible(rest)
	return solver.Defer(weight, d.X, rest, l.scaled)
}

// isHomogeneous reports whether every multiple of a feasible point is feasible, as in the search for a Lyapunov function.
// No solution then lies far off, and the iterates would keep the size of a large start, with its rounding errors.
func isHomogeneous(f *problem.Form) bool { return f.Largest(f.B, f.H) == 0 }
