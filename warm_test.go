package nappe_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
)

func TestASolutionAsTheStartTakesNoIteration(t *testing.T) {
	for seed := range 60 {
		p := problemOf(instance(seed, mixes["all"]))
		if first := solve(t, p, nil); first.Status == nappe.Optimal {
			if r := solve(t, p, &nappe.Options{Start: &first.Point}); r.Status != nappe.Optimal || r.Iterations > 0 {
				t.Errorf("seed %d: %s after %d iterations", seed, r.Status, r.Iterations)
			}
		}
	}
}

func TestAStartOutsideItsConesIsNoSolution(t *testing.T) {
	// Each start meets every equation of min x subject to −1 ≤ x ≤ 1, with a gap of zero.
	pattern := cone.PSDOnPattern(2, []cone.Entry{{Row: 0, Col: 0}, {Row: 1, Col: 1}})
	for _, c := range []cone.Cone{cone.Nonnegative(2), pattern} {
		p := &nappe.Problem{C: []float64{1}, G: mat.NewDense(2, 1, []float64{1, -1}), H: []float64{1, 1}, Cones: []cone.Cone{c}}
		r := solve(t, p, &nappe.Options{Start: &nappe.Point{X: []float64{1}, S: []float64{0, 2}, Z: []float64{-1, 0}}})
		if r.Status != nappe.Optimal || !floats.EqualApprox(r.X, []float64{-1}, 1e-6) {
			t.Errorf("%v: %s at %v", c, r.Status, r.X)
		}
	}
}

func TestASmallChangeOfAQPTakesAStepOrTwo(t *testing.T) {
	for k, change := range []float64{1e-3, 3, 1e-3, 3} {
		options := &nappe.Options{Method: [...]nappe.Method{nappe.Automatic, nappe.InteriorPoint}[k/2]}
		rng, iterations, solves := rand.New(rand.NewPCG(7, 8)), 0, 0
		for _, p := range denseQPs(10, 12) {
			solver := newSolver(t, p, options)
			r := resolve(t, solver, nil)
			for range 4 {
				floats.AddScaled(p.C, change, planted.Normal(rng, len(p.C)))
				floats.AddScaled(p.H, change, planted.Normal(rng, len(p.H)))
				update(t, solver, nappe.Update{C: p.C, H: p.H})
				r = resolve(t, solver, &nappe.Point{X: r.X, Z: r.Z})
				if want := solve(t, p, nil); !sameOutcome(r, want) {
					t.Errorf("change %v: %s with %v, want %s with %v", change, r.Status, r.Objective, want.Status, want.Objective)
				}
				iterations, solves = iterations+r.Iterations, solves+1
			}
		}
		if change < 1 && iterations > 2*solves {
			t.Errorf("%d solves took %d iterations", solves, iterations)
		}
	}
}

func TestAWarmStartKeepsToTheIterationLimit(t *testing.T) {
	for _, p := range denseQPs(10, 12) {
		start := solve(t, p, nil).Point
		floats.Scale(-20, p.C)
		if r := solve(t, p, &nappe.Options{Start: &start, MaxIterations: 1}); r.Iterations > 1 {
			t.Errorf("%s after %d iterations", r.Status, r.Iterations)
		}
	}
}
