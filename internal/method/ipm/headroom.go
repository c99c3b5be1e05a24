package ipm

import "github.com/nappe-solver/nappe/internal/algebra/kernel"

// A path from a dual start that is far smaller than the solution takes the slacks to their boundary while the
// rows are still violated, and then crawls. Power flow does so, for a hundred iterations. A large start
// would cost every other problem some, so the dual is enlarged only once the steps show the need.
const (
	// So many steps in a row under crawlStep are a crawl.
	crawlSteps, crawlStep = 2, 0.3
	// Rows count as still violated while their residual is over this share of the first.
	violatedShare = 1e-5
	// dualGrowth takes some four iterations to work off, and is tried mostGrowths times.
	dualGrowth, mostGrowths = 100, 2
)

// headroom is the state of that watch.
type headroom struct {
	firstResidual       float64
	shortSteps, growths int
}

// reviewHeadroom multiplies y, z and κ by a large factor after a crawl. That keeps the point as
// well centred as it was, and leaves the primal residual a longer way to fall before μ catches up.
func (l *Loop) reviewHeadroom() {
	h, residual := &l.safeguards.headroom, l.form.Largest(l.Residuals.Y, l.Residuals.Z)
	if h.shortSteps++; l.Count == 0 {
		*h = headroom{firstResidual: residual}
	} else if l.Step > crawlStep {
		h.shortSteps = 0
	}
	// Objectives that have crossed are a sign that there may be no solution.
	if h.shortSteps < crawlSteps || h.growths == mostGrowths || residual <= violatedShare*h.firstResidual || l.Dual > l.Primal {
		return
	}
	kernel.Scale(dualGrowth, l.Y)
	kernel.Scale(dualGrowth, l.Z)
	l.kappa, h.shortSteps, h.growths = dualGrowth*l.kappa, 0, h.growths+1
	l.cones.Accept(l.S, l.Z)
	l.evaluate()
}
