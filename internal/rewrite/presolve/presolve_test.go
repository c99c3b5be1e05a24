package presolve_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
	"github.com/nappe-solver/nappe/internal/rewrite/presolve"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
	"github.com/nappe-solver/nappe/internal/testkit/rewritetest"
)

// pattern plants one reduction, which removes at least so many variables and rows.
type pattern struct {
	name            string
	variables, rows int
	plant           func(b *builder)
}

var patterns = []pattern{
	{"empty rows", 0, 2, func(b *builder) {
		b.equality(terms{})
		b.inequality(terms{})
	}},
	{"singleton equality", 1, 3, func(b *builder) { b.equality(b.some(1)) }},
	{"equal bounds", 1, 4, func(b *builder) {
		t := b.some(1)
		b.tight(t)
		b.tight(scaled(t, -b.positive()))
	}},
	{"repeated bound", 0, 1, func(b *builder) { b.inequality(b.some(1)) }},
	{"forcing inequality", 3, 4, func(b *builder) { b.tight(b.forcingRow()) }},
	{"forcing equality", 3, 4, func(b *builder) { b.equality(scaled(b.forcingRow(), b.sign())) }},
	{"redundant row", 0, 1, func(b *builder) { b.loose(b.some(3), 200) }},
	{"parallel inequalities", 0, 1, func(b *builder) {
		t := b.some(4)
		b.inequality(t)
		b.inequality(scaled(t, b.positive()))
	}},
	{"opposite inequalities", 0, 1, func(b *builder) {
		t := b.some(4)
		b.tight(t)
		b.tight(scaled(t, -b.positive()))
	}},
	{"rows parallel to an equality", 0, 2, func(b *builder) {
		t := b.some(4)
		b.equality(t)
		b.equality(scaled(t, b.coefficient()))
		b.inequality(scaled(t, b.coefficient()))
	}},
	{"empty columns", 2, 1, func(b *builder) {
		b.variable()
		b.inequality(terms{b.variable(): b.coefficient()})
	}},
	{"dominated column", 1, 1, func(b *builder) {
		t, u, j, sign := b.some(2), b.some(3), b.variable(), b.sign()
		b.loose(t.with(j, sign), 1)
		b.loose(u.with(j, sign*b.positive()), 1)
		b.tight(terms{j: -sign})
	}},
	{"column with no cost and an open end", 1, 3, func(b *builder) {
		t, u, j, sign := b.some(2), b.some(3), b.variable(), b.sign()
		b.loose(t.with(j, sign), 1)
		b.loose(u.with(j, sign*b.positive()), 1)
		b.loose(terms{j: sign}, 1)
	}},
	{"chain of forcing rows", 40, 80, func(b *builder) {
		// Each variable is at most the one before and at least its own value, and the first is fixed.
		last := b.variable()
		b.equality(terms{last: 1})
		for range 40 {
			j := b.variable()
			b.tight(terms{j: -1})
			b.tight(terms{j: 1, last: -1})
			b.loose(b.some(2).with(j, b.coefficient()), 1)
			last = j
		}
	}},
	{"column with no cost and a bound", 1, 1, func(b *builder) {
		// A tight row gives the others an objective.
		b.tight(b.some(4))
		t, u, j, sign := b.some(2), b.some(3), b.variable(), b.sign()
		b.loose(t.with(j, sign), 1)
		b.loose(u.with(j, sign*b.positive()), 1)
		b.orthant = append(b.orthant, constraint{terms: terms{j: -sign}})
	}},
	{"dearer parallel column", 1, 1, func(b *builder) {
		t, u, j, k, ratio := b.some(3), b.some(3), b.variable(), b.variable(), b.positive()
		b.equality(t.with(j, 1).with(k, ratio))
		b.equality(u.with(j, -2).with(k, -2*ratio))
		b.loose(terms{j: -1}, 1)
		b.tight(terms{k: -1})
	}},
	{"free singleton in an equality", 1, 1, func(b *builder) { b.equality(b.defining(3)) }},
	{"free singleton in an inequality", 1, 1, func(b *builder) { b.tight(b.defining(3)) }},
	{"implied free singleton", 1, 3, func(b *builder) {
		b.equality(b.defining(3))
		b.loose(terms{len(b.x) - 1: 1}, 400)
		b.loose(terms{len(b.x) - 1: -1}, 400)
	}},
	{"slack singleton", 1, 1, func(b *builder) {
		b.equality(b.defining(3))
		b.inequality(terms{len(b.x) - 1: b.coefficient()})
	}},
	{"free column in two rows", 1, 1, func(b *builder) {
		t := b.some(3)
		b.equality(b.defining(2))
		b.inequality(t.with(len(b.x)-1, b.coefficient()))
	}},
	{"doubleton", 1, 2, func(b *builder) {
		t := b.some(3)
		b.equality(b.defining(1))
		b.inequality(t.with(len(b.x)-1, b.coefficient()))
		b.inequality(terms{len(b.x) - 1: b.coefficient()})
	}},
}

// defining returns a row on count of the variables so far and a new one.
func (b *builder) defining(count int) terms {
	t := b.some(count)
	return t.with(b.variable(), b.coefficient())
}

// forcingRow returns a row that is least at the planted point, given the bounds that it adds.
func (b *builder) forcingRow() terms {
	t := terms{}
	for _, j := range b.Perm(len(b.x))[:3] {
		t[j] = b.coefficient()
		b.tight(terms{j: -t[j] * b.positive()})
	}
	return t
}

var statusFor = [...]nappe.Status{
	problem.Solution: nappe.Optimal, problem.Infeasibility: nappe.PrimalInfeasible, problem.Unboundedness: nappe.DualInfeasible,
}

func reduce(d *problem.Data) rewritetest.Rewritten {
	if r := presolve.Reduce(d, unitsOf); r != nil {
		return rewritetest.Rewritten{Data: r.Data, Rewrite: r}
	}
	return rewritetest.Rewritten{}
}

func roundTrip(t *testing.T, in *planted.Instance) error {
	if r := reduce(&in.Data); r.Data != nil {
		return rewritetest.RoundTrip(t, in, r)
	}
	return nil
}

func solveWhole(t *testing.T, in *planted.Instance) error {
	r, err := nappe.Solve(t.Context(), rewritetest.Problem(&in.Data), nil)
	if err != nil {
		return err
	}
	if r.Status != statusFor[in.Has] {
		return fmt.Errorf("the status is %s, want %s", r.Status, statusFor[in.Has])
	}
	return in.Check(problem.Point(r.Point), 1.01e-8)
}

// checkSeeds cycles through the three outcomes, with and without P and a second-order cone.
func checkSeeds(t *testing.T, seeds int, plant func(b *builder)) {
	for seed := range seeds {
		b := newBuilder(seed)
		plant(b)
		if seed%2 == 1 {
			b.addQuadratic()
		}
		if seed%5 == 0 {
			b.addCone(cone.SecondOrder(3))
		}
		in := b.instance(problem.Meaning(seed % 3))
		if err := roundTrip(t, in); err != nil {
			t.Errorf("seed %d, reduced: %v", seed, err)
		}
		if err := solveWhole(t, in); err != nil {
			t.Errorf("seed %d, whole: %v", seed, err)
		}
	}
}

func TestEachReductionIsFound(t *testing.T) {
	for _, p := range patterns {
		for seed := range 20 {
			b := newBuilder(seed)
			p.plant(b)
			d := &b.instance(problem.Solution).Data
			r := presolve.Reduce(d, unitsOf)
			if r == nil {
				t.Fatalf("%s, seed %d: nothing was reduced", p.name, seed)
			}
			variables, rows := len(d.C)-len(r.Data.C), len(d.B)+len(d.H)-len(r.Data.B)-len(r.Data.H)
			if variables < p.variables || rows < p.rows {
				t.Errorf("%s, seed %d: %d variables and %d rows went, want %d and %d", p.name, seed, variables, rows, p.variables, p.rows)
			}
		}
	}
}

func TestEachReductionIsUndone(t *testing.T) {
	for _, p := range patterns {
		t.Run(p.name, func(t *testing.T) { checkSeeds(t, 60, p.plant) })
	}
}

func plantMany(b *builder) {
	for range 2 + b.IntN(12) {
		patterns[b.IntN(len(patterns))].plant(b)
	}
}

func TestChainsOfReductionsAreUndone(t *testing.T) { checkSeeds(t, 1500, plantMany) }

func TestRoundTrip(t *testing.T) {
	rewritetest.Suite{Seeds: 20, Apply: reduce, Plant: func(rng *rand.Rand, has problem.Meaning) *planted.Instance {
		b := newBuilder(rng.Int())
		plantMany(b)
		b.addQuadratic()
		b.addCone(cone.SecondOrder(3))
		return b.instance(has)
	}}.Run(t)
}

func TestAnIrreducibleProblemGivesNil(t *testing.T) {
	if r := presolve.Reduce(&newBuilder(0).instance(problem.Solution).Data, unitsOf); r != nil {
		t.Errorf("got a reduction to %d variables and %d rows", len(r.Data.C), len(r.Data.H))
	}
}

func TestAProblemMayVanish(t *testing.T) {
	b := newBuilder(0)
	for j := range coreSize {
		b.equality(terms{j: 2})
	}
	b.addQuadratic()
	in := b.instance(problem.Solution)
	r := presolve.Reduce(&in.Data, unitsOf)
	if left := len(r.Data.C) + len(r.Data.B) + len(r.Data.H); left > 0 {
		t.Fatalf("%d variables and rows are left", left)
	}
	if err := in.Check(r.Restore(problem.Point{}, problem.Solution), 1e-13); err != nil {
		t.Error(err)
	}
	if err := solveWhole(t, in); err != nil {
		t.Error(err)
	}
}

func TestATinyPivotIsRefused(t *testing.T) {
	b := newBuilder(0)
	b.equality(terms{0: 1, 1: 1, 2: 1, b.variable(): 1e-9})
	b.equality(terms{})
	d := &b.instance(problem.Solution).Data
	// The pivot is tiny only if its variable has the unit of the others.
	sameUnits := func(d *problem.Data) *units.Units {
		u := unitsOf(d)
		u.Variables = slices.Repeat([]float64{1}, len(d.C))
		return u
	}
	if r := presolve.Reduce(d, sameUnits); r != nil && len(r.Data.C) < len(d.C) {
		t.Errorf("the variable was eliminated, leaving costs %v", r.Data.C)
	}
}

func TestVariablesOfAPSDConeStay(t *testing.T) {
	b := newBuilder(0)
	for j := range 3 {
		b.others = append(b.others, constraint{terms{j: -1}, float64(1 - j%2), 0})
	}
	b.otherCones = []cone.Cone{cone.PSD(2)}
	b.equality(terms{0: 1})
	b.equality(terms{4: 1})
	r := presolve.Reduce(&b.instance(problem.Solution).Data, unitsOf)
	if len(r.Data.C) != coreSize-1 || !slices.Equal(r.Data.A.Index, []int{0}) {
		t.Errorf("%d variables and %d equalities are left, want %d and 1", len(r.Data.C), len(r.Data.B), coreSize-1)
	}
}

func TestAnOverflowLeavesTheProblemAsItIs(t *testing.T) {
	b := newBuilder(0)
	b.equality(terms{b.variable(): 1})
	d := &b.instance(problem.Solution).Data
	d.B[0], d.C[coreSize] = 1e200, 1e200
	if r := presolve.Reduce(d, unitsOf); r != nil {
		t.Errorf("got a reduction with the constant %v", r.Data.Constant)
	}
}

func TestRoundingLeftByTwoCancellationsIsNoPivot(t *testing.T) {
	for seed := range 200 {
		b := newBuilder(seed)
		u, v := b.variable(), b.variable()
		first := terms{0: b.coefficient(), u: b.coefficient()}
		nearly := scaled(first, b.coefficient()).with(v, b.coefficient())
		nearly[0] *= 1 + 1e-5
		b.equality(first)
		b.equality(nearly)
		b.equality(scaled(nearly, b.coefficient()))
		if err := roundTrip(t, b.instance(problem.Solution)); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func unitsOf(d *problem.Data) *units.Units { return units.Estimate(d, d.Geometry(nil)) }
