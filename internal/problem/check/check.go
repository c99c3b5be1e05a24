// Package check is the test behind every status. It measures a point on the
// user's data, and trusts nothing that a rewrite or a method has done.
//
// What counts as small is decided twice: in the problem's own units (see
// package units), so that no change of units turns a wrong answer into a right
// one, and in the given units, which is what a user can see.
package check

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/cones"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
)

const (
	// rowSlack is how far past the tolerance one row, column or cone may be off, relative to its own terms.
	rowSlack = 100
	// termShare is the weight of a sum's own terms in the scale of its
	// residual. At the default tolerance it forgives 1e-14 of them, which is
	// rounding, so a diverging iterate gains nothing more.
	termShare = 1e-6
	// roundoff bounds the relative error of a computed sum or norm.
	roundoff = 1e-14
)

// Errors are the relative errors of a point.
type Errors struct {
	// PrimalResidual and DualResidual are relative to the largest right side and the largest cost.
	PrimalResidual, DualResidual float64
	// Gap is the largest of the objectives' difference, s'z and the effects of the residuals, relative to the objective.
	Gap float64
	// Local is the worst residual of a single row, column or cone, relative to the size of its own terms.
	Local float64
}

// Worst returns the least tolerance that the errors meet.
func (e Errors) Worst() float64 {
	worst := max(e.PrimalResidual, e.DualResidual, e.Gap, e.Local/rowSlack)
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

// Measures say how nearly a point is what it claims to be. It earns its status at a tolerance that Worst is within.
type Measures struct {
	problem.Values
	Errors
	// Goal is a stricter error. A solve goes on until that is within the tolerance too, as long as it makes progress.
	Goal float64
	// GapGoal is the part of it that only a smaller μ can mend.
	GapGoal float64
	// Almost is the error for an "almost" status, for which a ray need pass only by norm.
	Almost float64
	// Limit takes its place for a ray that is the limit of iterates which diverge with no ray.
	Limit float64
	// Culprit is the row or variable that is furthest off.
	Culprit Place
}

// Place is an entry of a vector.
type Place struct {
	In    problem.Space
	Index int
}

// Checker measures points against one problem. A rotated cone has its rotated rows in the problem and in the points.
type Checker struct {
	form     *problem.Form
	geometry *problem.Geometry
	units    *units.Units
	engine   *dense.Engine
	// Bounds is nil if the matrices are operators.
	Bounds *Bounds
	// curvature is the diagonal of P in the problem's own units, or nil.
	curvature []float64
	// entrySizes are the largest entries of P, A and G, once a ray has needed them.
	entrySizes *[3]float64
	// levels are those of the last solution that was measured.
	levels levels

	r problem.Residuals
	// size holds the sum of the sizes of the terms in each residual. The other points are scratch.
	size, work, ray problem.Point
	sizer           problem.Sizer
	membership      cones.Membership
}

// New returns a Checker of f, whose h must be finite. p is P's diagonal, or nil if that is unknown or zero.
func New(e *dense.Engine, f *problem.Form, g *problem.Geometry, u *units.Units, p []float64) *Checker {
	c := &Checker{form: f, geometry: g, units: u, engine: e, r: f.NewResiduals(), curvature: p}
	c.size = problem.Point{X: f.Memory.Floats(len(f.C)), Y: f.Memory.Floats(len(f.B)), Z: f.Memory.Floats(len(f.H))}
	c.work = f.NewPoint()
	if p != nil {
		kernel.Mul(p, p, u.Variables)
		kernel.Mul(p, p, u.Variables)
	}
	return c
}

// OfData returns a Checker of d as it stands.
func OfData(e *dense.Engine, d *problem.Data) *Checker {
	g := d.Geometry(nil)
	c := New(e, d.Form(), g, units.Estimate(d, g), d.Curvature())
	c.Bounds = FindBounds(d, g)
	return c
}

// Measure measures p. A certificate is first rid of its negligible entries and scaled
// to a slope of −1, so the point that was measured is returned too. It holds until the next call.
func (c *Checker) Measure(p problem.Point, as problem.Meaning) (problem.Point, Measures) {
	if as == problem.Solution {
		return p, c.measureSolution(p)
	}
	return c.measureRay(p, as)
}

// Verify measures a point from outside, and reports whether it is in the cones. A certificate must
// pass by norm as it stands: being rid of its negligible entries may make it a proof, but mends no fault.
func (c *Checker) Verify(p problem.Point, as problem.Meaning) (m Measures, inCones bool) {
	cleaned, m := c.Measure(p, as)
	if as == problem.Solution {
		return m, c.InCones(p, as)
	}
	inCones = c.InCones(cleaned, as) && c.InCones(p, as)
	_, e := c.measureAsItStands(p, as)
	byNorm := min(e.given, e.own)
	if m.Worst() <= problem.AlmostTolerance {
		// Release 0.1.0 stopped once a ray passed by norm. If it does in both kinds of
		// unit, and is nearly a proof entry by entry, nothing suggests a far solution.
		both := max(e.given, e.own/ownLeeway)
		m.PrimalResidual, m.DualResidual = min(m.PrimalResidual, both), min(m.DualResidual, both)
	}
	if as == problem.Infeasibility {
		m.DualResidual = max(m.DualResidual, byNorm)
	} else {
		m.PrimalResidual = max(m.PrimalResidual, byNorm)
	}
	return m, inCones
}

func addAbs(sum, v []float64) {
	for i, vi := range v {
		sum[i] += math.Abs(vi)
	}
}
