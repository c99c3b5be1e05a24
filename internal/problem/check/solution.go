package check

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
)

const (
	// largeUnit is the unit of a row, a column or the objective from which rounding may
	// forbid an error that is small beside 1. The test in its own unit is then enough.
	largeUnit = 1e3
	// ownLeeway is how far past the tolerance a point may be in the problem's own
	// units, which are only estimates, if it passes in the given ones.
	ownLeeway = 100
	// vanishing is the share of its least term down to which an objective that falls toward zero is followed.
	vanishing = 1e-6
	// gapRounding is the weight of the terms of x'(Px + A'y + G'z + c) in the scale of the gap. At the
	// default tolerance it forgives a few rounding errors of them, but never more than rowSlack tolerances.
	gapRounding = 1e-7
	// pairSlack is how far past the tolerance one product sᵢzᵢ should be, relative
	// to the sizes of its row and its multiplier. A large objective would otherwise hide the small prices.
	pairSlack = 1e3
)

// ratios are the worst of one kind of error by three standards.
type ratios struct {
	given, own float64
	// required is given, except where a unit is large and own is less.
	required float64
	// culprit is where the larger of own and required is.
	culprit Place
}

// note takes in an error, with its scales in the given units and in the problem's own.
func (r *ratios) note(at Place, residual, given, own, unit float64) {
	required := given
	if unit > largeUnit {
		required = max(given, own)
	}
	if residual > r.given*given {
		r.given = residual / given
	}
	if residual > r.own*own || residual > r.required*required {
		before := max(r.own, r.required)
		if r.own, r.required = max(r.own, residual/own), max(r.required, residual/required); max(r.own, r.required) > before {
			r.culprit = at
		}
	}
}

// mayRise is a quick test that is true wherever note would change anything.
func (r *ratios) mayRise(residual, given, own float64) bool {
	return residual > r.own*own || residual > r.required*given || residual > r.given*given
}

// verdict returns the error that decides the status, and the one that a solve aims at. Both are multiples of slack.
func (r ratios) verdict(f *problem.Form, slack float64) (status, goal float64) {
	given, own, required := f.Max(r.given), f.Max(r.own), f.Max(r.required)
	goal = max(given, own) / slack
	if own <= slack*problem.AlmostTolerance {
		own /= ownLeeway
	}
	return max(required, own), goal
}

// residualTest measures the entries of one residual.
type residualTest struct {
	global ratios
	local  *ratios
	// largest is 1 + the largest entry of the data. level and ownLargest are in the problem's own units.
	largest, level, ownLargest float64
}

// entry takes in a residual that is a sum of terms of the given size, in a row of the given unit.
func (t *residualTest) entry(at Place, residual, size, unit float64) {
	residual, floor := math.Abs(residual), t.level*unit
	if given, own := t.largest+termShare*size, t.ownLargest*unit+termShare*size; t.global.mayRise(residual, given, own) {
		t.global.note(at, residual, given, own, floor)
	}
	if t.local.mayRise(residual, 1+size, floor+size) {
		t.local.note(at, residual, 1+size, floor+size, floor)
	}
}

func (c *Checker) measureSolution(p problem.Point) Measures {
	f, r := c.form, &c.r
	f.Evaluate(r, p)
	c.levels = c.findLevels(p.S)
	c.sumSizes(p)
	m := Measures{Values: f.Values(r, p)}
	var local ratios
	var goals [3]float64
	primal, dual := c.primalResidual(&local), c.dualResidual(&local)
	m.PrimalResidual, goals[0] = primal.verdict(f, 1)
	m.DualResidual, goals[1] = dual.verdict(f, 1)
	m.Local, goals[2] = local.verdict(f, rowSlack)
	if m.Gap, m.GapGoal = c.gap(p, m.Values); math.IsNaN(f.Largest(r.X, r.Y, r.Z)) {
		m.Local = math.NaN()
	}
	m.Culprit = local.culprit
	if worst := max(m.PrimalResidual, m.DualResidual); worst > m.Local/rowSlack {
		if m.Culprit = primal.culprit; m.DualResidual == worst {
			m.Culprit = dual.culprit
		}
	}
	m.Goal, m.Almost = max(m.Worst(), goals[0], goals[1], goals[2], m.GapGoal), m.Worst()
	return m
}

func (c *Checker) sumSizes(p problem.Point) {
	f, r, size := c.form, &c.r, c.size
	clear(size.X)
	clear(size.Y)
	clear(size.Z)
	addAbs(size.X, f.C)
	addAbs(size.Y, f.B)
	addAbs(size.Z, f.H)
	c.sizer.Add(f.A, size.Y, p.X, r.Ax, size.X, p.Y, r.ATy)
	c.sizer.Add(f.G, size.Z, p.X, r.Gx, size.X, p.Z, r.GTz)
	addAbs(size.X, r.Px)
}

func (c *Checker) dualResidual(local *ratios) ratios {
	f, l := c.form, c.levels
	kernel.Mul(c.work.X, c.r.Px, c.units.Variables)
	t := residualTest{
		local: local, largest: max(1+f.Largest(f.C), f.Largest(c.r.Px)),
		level: l.cost, ownLargest: l.cost + max(l.largestCost, f.Largest(c.work.X)),
	}
	for j, residual := range c.r.X {
		t.entry(Place{problem.Variables, j}, residual, c.size.X[j], 1/c.units.Variables[j])
	}
	return t.global
}

func (c *Checker) primalResidual(local *ratios) ratios {
	f, l := c.form, c.levels
	t := residualTest{local: local, largest: 1 + f.Largest(f.B, f.H), level: l.side, ownLargest: l.side + l.largestSide}
	for i, residual := range c.r.Y {
		t.entry(Place{problem.Equalities, i}, residual, c.size.Y[i], c.units.Equalities[i])
	}
	// Each row of a cone is measured in the frame that the point itself balances.
	balanced := c.work.Z
	kernel.Combine(balanced, 1, c.size.Z, l.side, c.units.ConeRows)
	c.geometry.Spread(balanced, false)
	for k := range c.geometry.Blocks {
		b := &c.geometry.Blocks[k]
		if !b.IsOrthant() {
			c.coneResidual(&t, b, balanced)
			continue
		}
		for i := b.From; i < b.To; i++ {
			t.entry(Place{problem.ConeRows, i}, c.r.Z[i], c.size.Z[i], c.units.ConeRows[i])
		}
	}
	return t.global
}

// coneResidual bounds how far h − Gx is from a cone, given that s is inside.
func (c *Checker) coneResidual(t *residualTest, b *problem.Block, balanced []float64) {
	r, unit, worst, culprit := c.r.Z, 0.0, 0.0, b.From
	for i := b.From; i < b.To; i++ {
		residual, at := math.Abs(r[i]), Place{problem.ConeRows, i}
		unit = max(unit, t.level*c.units.ConeRows[i])
		t.global.note(at, residual, t.largest+termShare*c.size.Z[i], t.ownLargest*c.units.ConeRows[i]+termShare*balanced[i], unit)
		if residual > worst*balanced[i] {
			worst, culprit = residual/balanced[i], i
		}
	}
	// In a second-order cone the distance along e is at most |r₀| + ‖r₁‖.
	distance := math.Sqrt2 * kernel.Norm2(b.Of(r))
	own := distance / worst
	if b.Uniform {
		own = balanced[b.From]
	}
	t.local.note(Place{problem.ConeRows, culprit}, distance, 1+kernel.MaxAbs(b.Of(c.size.Z)), own, unit)
}

// gap returns Errors.Gap and Measures.GapGoal.
func (c *Checker) gap(p problem.Point, v problem.Values) (status, goal float64) {
	f, l := c.form, c.levels
	gap, objective := v.AbsoluteGap(), v.Size(f.Constant)+termShare*math.Abs(v.Linear)
	if math.IsNaN(gap) {
		return gap, gap
	}
	linearTerms, accounted := f.AbsDot(problem.Variables, f.C, p.X), c.stationarityTerms(p)
	terms := linearTerms + f.Dot(problem.Variables, p.X, c.r.Px) + f.AbsDot(problem.Equalities, f.B, p.Y) + f.AbsDot(problem.ConeRows, f.H, p.Z)
	// The objective of a diverging x is known only to the rounding of its terms, however small the gap comes out.
	gap = max(gap, 0x1p-53*(linearTerms-accounted))
	own, unit := l.objective+objective+termShare*min(terms, accounted), l.objective
	if l.unbound && c.curvature == nil {
		unit = 0
	}
	// Where large terms cancel, the gap's own sums are only so exact. That is forgiven in place of the own units' leeway, not beside it.
	rounding := min(gapRounding*accounted, rowSlack*objective)
	var strict, forgiving ratios
	strict.note(Place{}, gap, 1+objective, own, unit)
	forgiving.note(Place{}, gap, 1+objective+rounding, own+rounding, unit)
	status, goal = strict.verdict(f, 1)
	if status = min(status, f.Max(max(forgiving.required, forgiving.own))); l.hasCost {
		goal = max(goal, gap/(objective+terms+vanishing*l.objective), c.worstPair(p)/pairSlack)
	}
	return status, goal
}

// stationarityTerms returns the size of the terms of x'(Px + A'y + G'z + c), as far as the data
// account for it. An iterate that diverges is not forgiven its rounding.
func (c *Checker) stationarityTerms(p problem.Point) float64 {
	const accounted = 100
	x, size := c.work.X, c.size.X
	for j, unit := range c.units.Variables {
		x[j] = min(math.Abs(p.X[j]), accounted*c.levels.largestSide*unit)
		size[j] = min(size[j], accounted*c.levels.largestCost/unit)
	}
	return c.form.Dot(problem.Variables, x, size)
}

// worstPair returns the largest product sᵢzᵢ in an orthant, relative to the sizes of its row and its multiplier.
func (c *Checker) worstPair(p problem.Point) (worst float64) {
	for k := range c.geometry.Blocks {
		b := &c.geometry.Blocks[k]
		for i := b.From; i < b.To && b.IsOrthant(); i++ {
			unit := c.units.ConeRows[i]
			worst = max(worst, p.S[i]/(c.size.Z[i]+c.levels.side*unit)*p.Z[i]/(p.Z[i]+c.levels.cost/unit))
		}
	}
	return c.form.Max(worst)
}
