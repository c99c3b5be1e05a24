package driver

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/check"
	"github.com/nappe-solver/nappe/internal/problem/input"
	"github.com/nappe-solver/nappe/internal/problem/units"
)

// claims checks the points that the attempts propose, and keeps the best of each meaning.
type claims struct {
	form      *problem.Form
	units     *units.Units
	checker   *check.Checker
	tolerance float64
	best      [problem.Meanings]claim
	// rayNearness is the least residual, over its slope, that a certificate of each meaning has had.
	rayNearness [problem.Meanings]float64
	// refuted marks a kind of certificate that cannot exist, as a feasible point of the other problem was found.
	refuted [problem.Meanings]bool
	// diverges is set while the point considered is the limit of iterates that diverge with no ray.
	diverges bool
	// startsCrossover says that a crossover will start from the solution.
	startsCrossover bool
	// x and s are scratch for a point that is moved inside its bounds.
	x, s []float64
}

// claim is a point of the user's problem and how nearly it is what it claims.
type claim struct {
	problem.Point
	check.Measures
	// error is Measures.Worst, or +Inf while there is no point.
	error float64
	found bool
}

func newClaims(e *dense.Engine, in *input.Input) *claims {
	c := &claims{form: in.Form}
	if d := in.Data; d != nil {
		c.units = units.Estimate(d, in.Geometry)
		c.checker = check.New(e, in.Form, in.Geometry, c.units, d.Curvature())
		c.checker.Bounds = check.FindBounds(d, in.Geometry)
		return c
	}
	u, curvature := units.OfOperators(in.Form)
	c.units, c.checker = u, check.New(e, in.Form, in.Geometry, u, curvature)
	return c
}

func (c *claims) reset(tolerance float64) {
	c.tolerance = tolerance
	for as := range problem.Meanings {
		c.forget(as)
	}
}

func (c *claims) forget(as problem.Meaning) {
	best := &c.best[as]
	c.refuted[as] = false
	best.found, best.error, best.Goal, best.Almost, c.rayNearness[as] = false, math.Inf(1), math.Inf(1), math.Inf(1), math.Inf(1)
}

// consider measures a point, and keeps it if it is the best of its meaning.
func (c *claims) consider(p problem.Point, as problem.Meaning) check.Measures {
	if as == problem.Solution && c.checker.Bounds != nil {
		c.x, c.s = append(c.x[:0], p.X...), append(c.s[:0], p.S...)
		p.X, p.S = c.x, c.s
		c.checker.Bounds.Meet(p)
	}
	p, m := c.checker.Measure(p, as)
	if c.diverges {
		m.Almost = min(m.Almost, m.Limit)
	}
	next := claim{Measures: m, error: m.Worst(), found: true}
	// A point that restoring has left outside the cones may be the best iterate, but earns no status.
	if m.Almost <= max(c.tolerance, problem.AlmostTolerance) && !c.checker.InCones(p, as) {
		next.error, next.Goal, next.Almost = 1, 1, 1
	}
	if best := &c.best[as]; c.isBetter(&next, best) {
		if next.Point = best.Point; best.X == nil {
			next.Point = c.form.NewPoint()
		}
		next.CopyFrom(p)
		*best = next
	}
	return next.Measures
}

// considerLimit is consider for such a limit.
func (c *claims) considerLimit(p problem.Point, as problem.Meaning) {
	c.diverges = true
	c.consider(p, as)
	c.diverges = false
}

// isBetter ranks claims by the status that they earn, and then by the error that keeps them from the next.
func (c *claims) isBetter(a, b *claim) bool {
	switch {
	case c.startsCrossover && max(a.Goal, b.Goal) <= c.tolerance:
		return a.GapGoal < b.GapGoal
	case max(a.error, b.error) <= c.tolerance:
		// While an objective falls toward zero its relative gap stays, and the later point is the better.
		return a.Goal < b.Goal || b.Goal > c.tolerance && a.Goal < 2*b.Goal && a.AbsoluteGap() < b.AbsoluteGap()/2
	case min(a.error, b.error) <= max(c.tolerance, problem.AlmostTolerance):
		return a.error < b.error
	}
	return a.Almost < b.Almost
}

// isFinal reports whether the best claim of a meaning leaves nothing to gain by going on.
func (c *claims) isFinal(as problem.Meaning) bool {
	return c.best[as].Goal <= c.tolerance && (as != problem.Solution || c.best[as].GapGoal <= c.finalGap())
}

// passes reports whether it earns its status.
func (c *claims) passes(as problem.Meaning) bool { return c.best[as].error <= c.tolerance }

// almost reports whether it earns its "almost" status.
func (c *claims) almost(as problem.Meaning) bool {
	return c.best[as].Almost <= problem.AlmostTolerance && !c.refuted[as]
}

// precedence is the order in which claims decide the status. A ray comes first: an iterate that is
// nearly a solution and then leaves along a ray was not near one.
var precedence = [...]problem.Meaning{problem.Infeasibility, problem.Unboundedness, problem.Solution}

// proven returns the status that some claim earns in full, or none.
func (c *claims) proven() problem.Status {
	for _, as := range precedence {
		if c.passes(as) {
			return as.Status()
		}
	}
	return ""
}

// almostStatus returns the best status that the claims of a stalled solve earn.
func (c *claims) almostStatus() problem.Status {
	for _, as := range precedence {
		if c.almost(as) {
			return as.AlmostStatus()
		}
	}
	return problem.NumericalError
}
