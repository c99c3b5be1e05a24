package ipm

import (
	"math"

	"github.com/nappe-solver/nappe/internal/problem"
)

// rules are the choices that depend on the kinds of cone and on the Newton solver's costs.
type rules struct {
	// separateSteps lets the primal and the dual go different lengths, which
	// keeps both residuals falling only if there is no P.
	separateSteps bool
	// nearSteps lets them differ a little all the same.
	nearSteps bool
	// tauFixed starts without the embedding, from far inside the cones.
	tauFixed bool
	// holdsTau allows leaving the embedding later on, while its steps are short.
	holdsTau bool
	// limitedByConditioning says that steps fail by the condition number of a
	// Schur complement, which regularisation does not mend.
	limitedByConditioning bool
	// correctors is the most correctors after Mehrotra's, and aim sets the target of one.
	correctors int
	aim        func(l *Loop, t *direction, sigma float64)
	// weighsCorrectors has their gains decide how many are taken, and how much of each.
	weighsCorrectors bool
	// repeatsCorrectors does the same for Mehrotra's corrector on PSD cones.
	repeatsCorrectors bool
	// enlargesDual allows what headroom.go describes.
	enlargesDual bool
	// nonsymmetric adds the correctors and the limit on steps of nonsymmetric.go.
	nonsymmetric bool
	// longStep needs no more correctors.
	longStep float64
	// σ is the share of μ that the predictor would leave, to the power centering, and at most mostSigma.
	centering, mostSigma float64
	// firstKappa is κ at a cold start, over the mean of the other products.
	firstKappa float64
	// fraction gives the share of the maximum step to take, from that
	// maximum, at most 1, and from σ.
	fraction func(maxStep, sigma float64) float64
	// backtrack shortens a step that the cones refuse.
	backtrack float64
	// start sets a first point whose s and z are interior.
	start starter
}

const (
	// cautiousFraction keeps the blocking product at a hundredth of its size.
	cautiousFraction = 0.99
	// boldFraction is approached as σ vanishes, for fast final convergence.
	boldFraction = 0.9999
	// backtrackFactor loses little of a step, in few trials.
	backtrackFactor = 0.8
	// maxCorrectors: more rarely lengthen the step.
	maxCorrectors = 5.0
	// Past usualLongStep a corrector saves part of an iteration, which repays it only if a factorisation costs many solves.
	usualLongStep, costlyLongStep = 0.9, 0.99
)

func linearRules(f *problem.Form, costRatio float64) rules {
	r := rules{
		separateSteps: f.P == nil,
		holdsTau:      true,
		correctors:    correctorsFor(costRatio),
		longStep:      usualLongStep,
		centering:     3,
		mostSigma:     1,
		firstKappa:    1,
		aim:           (*Loop).aimGondzio,
		fraction: func(_, sigma float64) float64 {
			return min(boldFraction, max(cautiousFraction, 1-math.Cbrt(sigma)))
		},
		backtrack: backtrackFactor,
		start:     (*Loop).startByLeastSquares,
	}
	if r.correctors > 1 {
		r.longStep = costlyLongStep
	}
	return r
}

// forBuiltInSolvers adapts the rules to an LP, QP or SOCP whose Newton solver knows its costs, and recovers from bolder steps.
func (r *rules) forBuiltInSolvers(onlyOrthants bool) {
	r.nearSteps, r.weighsCorrectors, r.enlargesDual = onlyOrthants, true, true
	r.centering, r.mostSigma, r.firstKappa = 4, boldSigma, boldKappa
	r.fraction = func(_, sigma float64) float64 { return min(boldFraction, max(cautiousFraction, 1-math.Sqrt(sigma))) }
	if onlyOrthants {
		r.fraction = orthantFraction
	}
}

// orthantFraction goes nearer to the boundary after a long step, as an orthant's iterates recover from that sooner
// than a curved cone's. A short step has little to gain there, and its blocking product would cut the next ones short too.
func orthantFraction(maxStep, sigma float64) float64 {
	const shortFraction, longFraction, longStep = 0.85, 0.995, 0.7
	if maxStep < longStep {
		return shortFraction + (longFraction-shortFraction)*maxStep/longStep
	}
	return min(boldFraction, max(longFraction, 1-math.Sqrt(sigma)))
}

const (
	// boldSigma bounds σ where correctors do the centring. A short predictor is mostly blocked by a few
	// products, which those mend, and a larger σ would give up progress on all the others.
	boldSigma = 0.25
	// boldKappa starts τκ above the other products, which lets τ find the size of the solution in the first steps.
	boldKappa = 30
)

// correctorsFor allows one more corrector each time the cost of a
// factorisation doubles against that of a solve, as each gains less than the last.
func correctorsFor(costRatio float64) int {
	return int(min(maxCorrectors, 1+math.Log2(max(1, costRatio/4))))
}

// maxStepLimit ends the search for the boundary: every rule's fraction of it is a full step.
const maxStepLimit = 1.25
