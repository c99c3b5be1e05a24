package ipm

import "math"

const (
	// mostWeighed bounds the correctors of an iteration. Their gains end them sooner nearly always.
	mostWeighed = 6
	// otherSolves is the rest of an iteration but for its factorisation, in solves.
	otherSolves = 4
	// nextGain is what a corrector is expected to gain, as a share of what the one before did.
	nextGain = 0.4
	// retryWeight is the share of a corrector that is tried once the whole has shortened the step.
	retryWeight = 0.5
)

// progress returns the logarithm of the factor by which a step along d would reduce the residuals.
func progress(d *direction) float64 {
	return -math.Log(1 - cautiousFraction*cautiousFraction*merit(d.maxStep))
}

// addWeighedCorrectors adds Gondzio's correctors while the next is expected to speed up the iteration by more than it
// adds to its time. Where steps are short that may be several, however cheap the factorisation. One that overshoots
// is taken in part, after Colombo and Gondzio, "Further development of multiple centrality correctors" (2008).
func (l *Loop) addWeighedCorrectors(sigma float64) error {
	for k := range mostWeighed {
		d, t := l.direction, l.trial
		if shorter(d.maxStep) >= l.rules.longStep || l.safeguards.recenters {
			return nil
		}
		l.aimGondzio(t, sigma)
		if err := l.solve(t); err != nil {
			return err
		}
		if merit(t.maxStep) <= merit(d.maxStep) {
			l.blend(t, d, retryWeight)
		}
		gain := progress(t)/progress(d) - 1
		if gain > 0 {
			l.direction, l.trial = t, d
		}
		if !(nextGain*gain*(l.newton.costRatio()+otherSolves+float64(k)) >= 1) {
			return nil
		}
	}
	return nil
}

// blend replaces t by weight·t + (1 − weight)·d, for two directions that remove the same share of the residuals.
func (l *Loop) blend(t, d *direction, weight float64) {
	// Refinement has set all of a delta, and otherwise only the unknowns of the solve count.
	used := len(t.X) + len(t.Y) + len(t.Z)
	if l.safeguards.refinesAll {
		used = len(t.all) - 1
	}
	l.engine.Combine(t.all[:used], weight, t.all[:used], 1-weight, d.all)
	l.engine.Combine(t.target, weight, t.target, 1-weight, d.target)
	*t.theta, t.kappaTarget = weight**t.theta+(1-weight)**d.theta, weight*t.kappaTarget+(1-weight)*d.kappaTarget
	l.measure(t)
}
