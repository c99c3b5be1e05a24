package ipm

import "math"

// On PSD cones Gondzio's corrector would take an eigendecomposition. Mehrotra's, repeated, gains as much without one:
// each time it cancels the second-order term of the direction before. Once the step is nearly full, σ is lowered instead.
const (
	// mostRepeats bounds the correctors of an iteration. Their gains end them sooner nearly always.
	mostRepeats = 10
	// The first is expected to speed up the iteration by firstGain, or by twice that if the step is under shortStep.
	// Each later one is expected to gain as much as the last.
	firstGain, shortStep = 0.25, 0.6
	// Each tries for a step that is longer by repeatGain.
	repeatGain = 0.2
	// Past fullStep, σ is multiplied by sigmaCut, down to leastSigma. That is kept if it leaves a step of keptStep.
	fullStep, sigmaCut, leastSigma, keptStep = 0.95, 0.25, 0.01, 0.5
	// Where an iteration is worth over manyCorrectors, those can bring the step to a point of the path as far on as lowSigma.
	// After a very short step, centring comes first.
	manyCorrectors, lowSigma = 4.5, 0.05
)

// iterationWorth returns the number of correctors that take as long as an iteration without them.
func (l *Loop) iterationWorth() float64 {
	// A corrector takes as long as two solves, or more if each is refined. The rest of an iteration but for the factorisation is
	// then two solves and little else. Nesterov–Todd scaling doubles that, and the embedding adds a solve.
	const plainSolves, refinedSolves, rest = 2, 6, 2.5
	switch ratio := l.newton.costRatio(); {
	case l.safeguards.refinesAll:
		return ratio/refinedSolves + rest
	case !l.cones.UsesHKM():
		return ratio/plainSolves + 2*rest
	case l.safeguards.movesTau():
		return ratio/plainSolves + rest + 1
	default:
		return ratio/plainSolves + rest
	}
}

// mostSigma bounds the centring weight of this iteration.
func (l *Loop) mostSigma() float64 {
	if l.rules.repeatsCorrectors && l.iterationWorth() > manyCorrectors && (l.Count == 0 || l.Step > crawlStep) {
		return lowSigma
	}
	return l.rules.mostSigma
}

// reduction returns the logarithm of the factor by which a step along d would reduce μ.
func (l *Loop) reduction(d *direction, sigma float64) float64 {
	return -math.Log(1 - cautiousFraction*merit(d.maxStep)*l.rules.fraction(shorter(d.maxStep), sigma)*(1-sigma))
}

// repeatCorrector adds correctors while the next is expected to speed up the iteration by more than it adds to its time.
func (l *Loop) repeatCorrector(sigma float64) error {
	expected, worth := firstGain, l.iterationWorth()
	if shorter(l.direction.maxStep) < shortStep {
		expected *= 2
	}
	for k := 0.0; k < mostRepeats && expected*(worth+k) >= 1 && !l.safeguards.recenters; k++ {
		d, t, next := l.direction, l.trial, sigma
		lowers := shorter(d.maxStep) >= fullStep
		if lowers && (l.safeguards.holdsMu || sigma < leastSigma) {
			return nil
		} else if lowers {
			next *= sigmaCut
		}
		l.aimAtPath(t, next, merit(capped(d.maxStep, 1, repeatGain)))
		if err := l.solve(t); err != nil {
			return err
		}
		before := l.reduction(d, sigma)
		if !lowers && l.reduction(t, sigma) <= before {
			l.blend(t, d, retryWeight)
		}
		gain := l.reduction(t, next)/before - 1
		if !(gain > 0 || lowers && shorter(t.maxStep) >= keptStep) {
			l.expand(d)
			return nil
		}
		if l.direction, l.trial, sigma = t, d, next; !lowers {
			expected = gain
		}
	}
	return nil
}
