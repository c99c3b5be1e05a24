package ipm

import (
	"math"

	"github.com/nappe-solver/nappe/internal/method"
	"github.com/nappe-solver/nappe/kkt"
)

// Solvers are the Newton solvers of a loop.
type Solvers struct {
	// First is the one that each run begins with.
	First    kkt.Solver
	Fallback Fallback
}

// Fallback is a slower but more accurate Newton solver.
type Fallback struct {
	// Solver builds it, or is nil if there is none.
	Solver func() kkt.Solver
	// Costly says that it is many times slower than the first, and Quick that it is worth trying early all the same.
	Costly, Quick bool
}

// safeguards holds all that the loop changes when a step fails or is poor.
// [remedies] lists what it tries after a failure, and the review functions
// decide what counts as one.
type safeguards struct {
	solvers Solvers
	// tauFixed is the method without the embedding, a shortcut at the start of a semidefinite program.
	tauFixed bool
	// hasInterior says that some direction has shown an s inside the cones that meets the primal equations.
	hasInterior bool
	// collapses counts the steps near the end that were refused for taking nearly all of τ.
	collapses int
	// usesFallback says that the more accurate Newton solver has taken over.
	usesFallback bool
	// regularization multiplies the Newton solver's default.
	regularization float64
	// trim multiplies it further on each side. trimmedMuch says that the latest direction
	// changed that by much, and trimRetries counts the times that this iteration was done again for it.
	trim        sides
	trimmedMuch bool
	trimRetries int
	// refinesAll has the predictor and the correctors refined too, as the factorisations are too poor without.
	refinesAll bool
	// measuredAtMu is μ when a direction's error was last measured, and unmeasured counts the directions since.
	measuredAtMu float64
	unmeasured   int
	// futileSteps counts the steps since the residuals last came down to leastEffect, while they outweigh the gap.
	futileSteps int
	leastEffect float64
	// imbalance is that of the nonsymmetric cones after the last step, or 0.
	imbalance float64
	// recenters makes the next step one of centring, as the last was cut far short.
	recenters bool
	// holdsMu keeps μ and τ while the residuals catch up with the gap, so that the
	// point gets no nearer the boundary than it must. mayHoldMu ends once that has failed.
	holdsMu, mayHoldMu bool
	// holdsTau keeps τ and aims at no residual at all, as [Loop.reviewTau] explains. mayHoldTau
	// ends once that has failed, and tauGrowth is what τ would be had the iterates not been divided by it.
	holdsTau, mayHoldTau bool
	tauGrowth            float64
	headroom             headroom
}

// remedies are what the loop tries after a failed iteration, in order. Each
// reports whether it changed anything; the first that does has the iteration done again.
var remedies = [...]func(*Loop) bool{
	// A first step may fail only because there is no solution, which the embedding allows for.
	func(l *Loop) bool { return l.Count == 0 && l.freeTau() },
	(*Loop).leaveHKM,
	(*Loop).retryTrimmed,
	func(l *Loop) bool {
		return (!l.safeguards.solvers.Fallback.Costly || l.takesCostlyFallback()) && l.fallBack()
	},
	(*Loop).raiseRegularization,
	// A semidefinite program that fails far from the end gains nothing by the costly solver.
	func(l *Loop) bool {
		return (!l.rules.limitedByConditioning || !l.newton.isRegularized() || l.gapIsSmall()) && l.fallBack()
	},
}

// recover applies the first remedy that is left, and reports whether there was one.
func (l *Loop) recover() bool {
	for _, remedy := range remedies {
		if remedy(l) {
			return true
		}
	}
	return false
}

func (l *Loop) resetSafeguards(warm bool) {
	solvers := l.safeguards.solvers
	l.safeguards = safeguards{solvers: solvers, tauFixed: l.rules.tauFixed && !warm, regularization: 1, trim: sides{1, 1}, mayHoldMu: true}
	l.safeguards.mayHoldTau, l.safeguards.tauGrowth = l.rules.holdsTau && l.newton.isGeneral(), 1
	l.newton.Solver = solvers.First
	l.cones.SetLinearizations(l.linearizations)
}

// movesTau reports whether τ is an unknown of this iteration.
func (s *safeguards) movesTau() bool { return !s.tauFixed && !s.holdsMu && !s.holdsTau }

// freeTau changes to the embedding.
func (l *Loop) freeTau() bool {
	if !l.safeguards.tauFixed {
		return false
	}
	l.safeguards.tauFixed, l.kappa = false, l.Mu
	l.Mu = l.gap() / l.degree
	return true
}

// collapsesTau reports whether a step from a point that is nearly a solution would leave along a ray. That is
// more often rounding, magnified along a null space, than a sign that there is no solution. So it is refused a few times.
func (l *Loop) collapsesTau(d *direction) bool {
	const refusals = 3
	s := &l.safeguards
	if !l.NearlyDone || s.collapses == refusals || s.regularization >= maxRegularization || !l.newton.isRegularized() || *d.theta*shorter(d.maxStep) > -tauFall {
		return false
	}
	s.collapses++
	return true
}

// leaveHKM changes to the Nesterov–Todd direction, which is slower and more accurate.
func (l *Loop) leaveHKM() bool {
	if !l.cones.UsesHKM() {
		return false
	}
	l.cones.SetLinearizations(nil)
	l.safeguards.refinesAll = false
	return true
}

func (s *safeguards) canFallBack() bool { return s.solvers.Fallback.Solver != nil && !s.usesFallback }

func (l *Loop) fallBack() bool {
	s := &l.safeguards
	if !s.canFallBack() {
		return false
	}
	l.newton.Solver, s.regularization, s.usesFallback = s.solvers.Fallback.Solver(), 1, true
	return true
}

const (
	// regularizationGrowth multiplies the regularisation after a failed iteration. A good step takes back its root.
	regularizationGrowth = 100.0
	// maxRegularization ends the retries: beyond it steps are too damped to progress.
	maxRegularization = 1e6
)

func (l *Loop) raiseRegularization() bool {
	s := &l.safeguards
	if !l.newton.isRegularized() || s.regularization >= maxRegularization {
		return false
	}
	s.regularization *= regularizationGrowth
	return true
}

// The errors of a direction are in multiples of what is allowed.
const (
	// poorError is the error before refinement from which all directions are refined.
	poorError = 30.0
	// hopelessError is the refined error from which the factorisation is given up.
	hopelessError = 1e4
	// failedError takes its place while there is a cheap way to more accuracy.
	failedError = 3.0
	// harmfulError does so for a costly one: the error is then as large as the residual.
	harmfulError = 100.0
)

// reviewAccuracy fails an iteration whose direction is too inexact, given its error before and after refinement.
func (l *Loop) reviewAccuracy(before, after float64) error {
	s := &l.safeguards
	s.refinesAll = before > poorError
	s.applyTrim(l.refiner.trim)
	limit := hopelessError
	if l.cones.UsesHKM() || s.canFallBack() && !s.solvers.Fallback.Costly {
		limit = failedError
	} else if s.canFallBack() && l.costlyFallbackPays() {
		limit = harmfulError
	}
	if !(after < limit) {
		return method.ErrStalled
	}
	return nil
}

// hkmIsSpoilt reports whether rounding has spoilt an HKM direction. No residual
// shows that, but near the solution an accurate direction allows a long step.
func (l *Loop) hkmIsSpoilt(d *direction) bool {
	const longStep, nearGap = 0.5, 1e-5
	return l.cones.UsesHKM() && shorter(d.maxStep) < longStep && l.Complementarity < nearGap*(1+math.Abs(l.Primal))
}

// The steps under which something is not working.
const (
	// cutShare of the maximum step is taken unless rounding made that maximum wrong.
	cutShare = 0.5
	// fixedTauStep, heldMuStep and costlyFallbackStep are for those three measures.
	fixedTauStep, heldMuStep, costlyFallbackStep = 0.3, 0.5, 0.2
)

// noteStep adapts the next iteration to the step that was taken, and the maximum that it had.
func (l *Loop) noteStep(step, maxStep float64) {
	s := &l.safeguards
	s.trimmedMuch, s.trimRetries = false, 0
	s.hasInterior = s.hasInterior || l.direction.passesFeasibility()
	l.Step, s.recenters = step, !s.recenters && step < cutShare*maxStep
	s.mayHoldMu = s.mayHoldMu && (!s.holdsMu || step >= heldMuStep)
	s.regularization = max(1, s.regularization/math.Sqrt(regularizationGrowth))
}

// residualsAreStuck reports whether long steps have ceased to reduce what the residuals are worth in the
// objective, though that is all that is left of the gap. Even a costly fallback is then worth its time.
func (l *Loop) residualsAreStuck() bool {
	const outweighs, longStep, mostFutileSteps = 10, 0.5, 3
	// Past this share of the objective, the iterate is more likely on a ray.
	const nearEnd = 1e-2
	s, effect := &l.safeguards, max(math.Abs(l.DualEffect), math.Abs(l.PrimalEffect))
	switch {
	case effect < outweighs*l.gap() || effect > nearEnd*(1+math.Abs(l.Primal)) || effect < s.leastEffect/2:
		s.futileSteps, s.leastEffect = 0, effect
	case l.Step >= longStep:
		s.futileSteps++
	}
	return s.futileSteps >= mostFutileSteps && !l.GapIsClosed
}

// reviewTau decides whether the next iteration holds τ. The embedding takes the residuals down no faster
// than μ. Where the feasible set is thin, the iterates then follow the solutions of a problem that keeps
// changing, in short steps. With τ held, the residuals go first. That is safe to try once τ has
// grown, as it falls where there is no solution, and ends at a short or inexact step, or when the objectives cross.
func (l *Loop) reviewTau() {
	const crawlingStep, heldTauStep = 0.5, 0.15
	switch s := &l.safeguards; {
	case !s.holdsTau:
		s.holdsTau = s.mayHoldTau && s.tauGrowth > 1 && l.Step < crawlingStep && l.Dual < l.Primal && !s.refinesAll
	case l.Step < heldTauStep || l.Dual > l.Primal || s.refinesAll:
		s.holdsTau, s.mayHoldTau, l.kappa = false, false, l.Mu
		l.Mu = l.gap() / l.degree
	}
}

// reviewLastStep sets the shortcuts of the next iteration, and reports whether that is worth taking.
func (l *Loop) reviewLastStep() bool {
	s := &l.safeguards
	if l.rules.limitedByConditioning && s.usesFallback && s.solvers.Fallback.Costly && l.Step < costlyFallbackStep && !l.NearlyDone {
		// The accurate solver's step was short too, so accuracy was not what the loop lacked.
		return false
	}
	if l.residualsAreStuck() && !l.rules.limitedByConditioning {
		l.fallBack()
	}
	// A short step, or objectives that have crossed, are signs that there may be no solution. After one step
	// the objectives still show mostly the residuals of the start.
	if l.Count > 0 && l.Step < fixedTauStep || l.Count > 1 && l.Dual > l.Primal {
		l.freeTau()
	}
	if l.reviewTau(); l.rules.enlargesDual && !l.NearlyDone {
		l.reviewHeadroom()
	}
	s.holdsMu = l.GapIsClosed && s.mayHoldMu
	return true
}
