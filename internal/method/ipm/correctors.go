package ipm

import (
	"math"

	"github.com/nappe-solver/nappe/internal/cones"
)

// predict finds the direction that aims straight at μ = 0, and from its
// success the centring weight σ.
func (l *Loop) predict() (sigma float64, err error) {
	d := l.direction
	d.eta, d.kappaTarget, d.deferred = 1, -l.kappa, 0
	l.engine.Combine(d.target, -1, l.cones.InTargetSpace, 0, l.cones.InTargetSpace)
	l.scaled.IsPredictor = true
	err = l.solveFirst(d)
	if l.scaled.IsPredictor = false; err != nil {
		return 0, err
	}
	left := l.muAt(d, capped(d.maxStep, 1, 0)) / l.Mu
	if sigma = min(l.mostSigma(), math.Pow(min(1, max(0, left)), l.rules.centering)); l.safeguards.recenters {
		sigma = max(sigma, recenterSigma)
	}
	if l.safeguards.holdsMu {
		sigma = max(sigma, holdSigma)
	}
	return sigma, nil
}

const (
	// shortPredictor is the step under which the predictor says too little
	// about the path for its second-order term to be taken whole.
	shortPredictor = 0.1
	// Gondzio's correctors try for a step that is longer by trialGain, and pull
	// its complementarity products within a factor productSpread of the target.
	trialGain     = 0.3
	productSpread = 10.0
	// Mehrotra's corrector is expected to multiply the predictor's step by correctedGrowth, and add trialGain.
	correctedGrowth = 2
	// A corrector is followed by another only if it gains this share of what there is to try for.
	worthwhileShare = 0.1
	// recenterSigma makes a step mostly one of centring, and holdSigma keeps μ within a digit.
	recenterSigma, holdSigma = 0.7, 0.3
)

// correct replaces the predictor by Mehrotra's direction.
func (l *Loop) correct(sigma float64) error {
	weight := min(1, shorter(l.direction.maxStep)/shortPredictor)
	if l.rules.weighsCorrectors {
		// The term grows as the square of the step and the corrector in proportion, so they cancel at a step of the weight.
		weight = merit(capped(l.direction.maxStep, correctedGrowth, trialGain))
	}
	if l.safeguards.recenters {
		weight = 0
	}
	l.aimAtPath(l.direction, sigma, weight)
	return l.solve(l.direction)
}

// aimAtPath has t aim at the path, less weight times the second-order term of the current direction.
func (l *Loop) aimAtPath(t *direction, sigma, weight float64) {
	d := l.direction
	l.cones.Target(t.target, l.scaled, sigma*l.Mu, weight)
	t.deferred = l.deferSecondOrder(weight)
	t.eta, t.kappaTarget = 1-sigma, sigma*l.Mu-l.kappa-weight**d.theta*l.kappaStep(d)
	if l.safeguards.holdsMu || l.safeguards.holdsTau || l.aimsAtFeasibility() {
		t.eta = 1
	}
}

// aimMehrotra is Mehrotra's corrector repeated: it cancels the direction's own second-order term at a longer step.
func (l *Loop) aimMehrotra(t *direction, sigma float64) {
	l.aimAtPath(t, sigma, merit(capped(l.direction.maxStep, 1, trialGain)))
}

// aimGondzio is Gondzio's corrector.
func (l *Loop) aimGondzio(t *direction, sigma float64) {
	d := l.direction
	at := capped(d.maxStep, 1, trialGain)
	low, high := sigma*l.Mu/productSpread, sigma*l.Mu*productSpread
	l.engine.Copy(t.target, d.target)
	l.cones.Recenter(t.target, l.scaled, at, low, high)
	t.eta, t.kappaTarget = d.eta, d.kappaTarget+cones.PullInto(l.pairAt(d, at), low, high)
}

// addCorrectors tries further correctors, while they pay.
func (l *Loop) addCorrectors(sigma float64) error {
	if l.rules.nonsymmetric {
		if err := l.addNonsymmetricCorrectors(sigma); err != nil {
			return err
		}
	}
	if l.rules.weighsCorrectors {
		return l.addWeighedCorrectors(sigma)
	}
	if l.rules.repeatsCorrectors {
		return l.repeatCorrector(sigma)
	}
	for range l.rules.correctors {
		if pays, err := l.tryCorrector(l.rules.aim, sigma); !pays {
			return err
		}
	}
	return nil
}

// tryCorrector takes a corrector if it lengthens the step, and reports whether another may pay.
func (l *Loop) tryCorrector(aim func(*Loop, *direction, float64), sigma float64) (pays bool, err error) {
	d, t := l.direction, l.trial
	if shorter(d.maxStep) >= l.rules.longStep || l.safeguards.recenters {
		return false, nil
	}
	aim(l, t, sigma)
	if err := l.solve(t); err != nil {
		return false, err
	}
	gain := merit(t.maxStep) - merit(d.maxStep)
	if gain <= 0 {
		l.expand(d)
		return false, nil
	}
	l.direction, l.trial = t, d
	return !(gain < worthwhileShare*min(trialGain, 1-merit(t.maxStep))), nil
}

// merit ranks pairs of steps by their geometric mean.
func merit(s cones.Steps) float64 { return math.Sqrt(min(1, s.Primal) * min(1, s.Dual)) }
