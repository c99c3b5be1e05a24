package nappe_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
)

func newSolver(t *testing.T, p *nappe.Problem, o *nappe.Options) *nappe.Solver {
	t.Helper()
	solver, err := nappe.NewSolver(p, o)
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

func update(t *testing.T, solver *nappe.Solver, u nappe.Update) {
	if err := solver.Update(u); err != nil {
		t.Fatal(err)
	}
}

func resolve(t *testing.T, solver *nappe.Solver, start *nappe.Point) *nappe.Result {
	r, err := solver.Solve(t.Context(), start)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// sameOutcome allows each objective ten times the tolerance, for its gap and its residuals' effects.
func sameOutcome(a, b *nappe.Result) bool {
	return a.Status == b.Status && (a.Status != nappe.Optimal || math.Abs(a.Objective-b.Objective) <= 2e-7*(1+math.Abs(b.Objective)))
}

func TestAnUpdatedSolverAgreesWithAFreshSolve(t *testing.T) {
	constant := 5.0
	steps := []struct {
		update nappe.Update
		change func(*nappe.Problem, nappe.Update)
	}{
		{nappe.Update{C: []float64{3, -1}, Constant: &constant}, func(p *nappe.Problem, u nappe.Update) { p.C, p.Constant = u.C, constant }},
		{nappe.Update{B: []float64{-1}}, func(p *nappe.Problem, u nappe.Update) { p.B = u.B }},
		{nappe.Update{H: []float64{1, math.Inf(1), 0}}, func(p *nappe.Problem, u nappe.Update) { p.H = u.H }},
		{nappe.Update{P: mat.NewDense(2, 2, []float64{4, 1, 1, 3})}, func(p *nappe.Problem, u nappe.Update) { p.P = u.P }},
		{nappe.Update{P: mat.NewDense(2, 2, nil)}, func(p *nappe.Problem, u nappe.Update) { p.P = u.P }},
		{nappe.Update{H: []float64{1, 7, 0}}, func(p *nappe.Problem, u nappe.Update) { p.H = u.H }},
		{nappe.Update{G: mat.NewDense(3, 2, []float64{2, 0, -3, 0, 0, -1})}, func(p *nappe.Problem, u nappe.Update) { p.G = u.G }},
		{nappe.Update{A: mat.NewDense(1, 2, []float64{0, -1})}, func(p *nappe.Problem, u nappe.Update) { p.A = u.A }},
	}
	for _, method := range methods {
		p := smallQP()
		solver := newSolver(t, p, &nappe.Options{Method: method})
		r := resolve(t, solver, nil)
		for k, step := range steps {
			update(t, solver, step.update)
			step.change(p, step.update)
			want := solve(t, p, nil)
			if r = resolve(t, solver, &nappe.Point{X: r.X, Y: r.Y, Z: r.Z}); !sameOutcome(r, want) {
				t.Errorf("method %q, step %d: %s with %v, want %s with %v", method, k, r.Status, r.Objective, want.Status, want.Objective)
			}
		}
	}
}

func TestAWarmStartKeepsTheOutcomeAndSavesIterations(t *testing.T) {
	cold, warm, rng := 0, 0, rand.New(rand.NewPCG(3, 1))
	for seed := range 90 {
		p := problemOf(instance(seed, mixes["all"]))
		solver := newSolver(t, p, nil)
		start := resolve(t, solver, nil).Point
		// Scaling c and the pair (b, h) keeps the problem and its dual as feasible as they were.
		scale := 1 + 0.01*rng.Float64()
		floats.Scale(1/scale, p.C)
		floats.Scale(scale, p.B)
		floats.Scale(scale, p.H)
		update(t, solver, nappe.Update{C: p.C, B: p.B, H: p.H})
		got, want := resolve(t, solver, &start), solve(t, p, &nappe.Options{NoPresolve: true})
		if !sameOutcome(got, want) {
			t.Errorf("seed %d: %s with %v, want %s with %v", seed, got.Status, got.Objective, want.Status, want.Objective)
		}
		if want.Status == nappe.Optimal {
			cold, warm = cold+want.Iterations, warm+got.Iterations
		}
	}
	if warm >= cold {
		t.Errorf("%d iterations warm, and %d cold", warm, cold)
	}
}

func TestASolverKeepsItsOwnCopyAndSurvivesABadUpdate(t *testing.T) {
	p := smallQP()
	solver := newSolver(t, p, nil)
	clear(p.H)
	p.A.(*mat.Dense).Zero()
	for want, u := range map[string]nappe.Update{
		"the new h has 1 entries": {C: []float64{9, 0}, H: []float64{1}},
		"b[0] is NaN":             {C: []float64{9, 0}, B: []float64{math.NaN()}},
		"G has 2 rows":            {C: []float64{9, 0}, G: mat.NewDense(2, 2, nil)},
		"not convex":              {C: []float64{9, 0}, P: mat.NewDiagDense(2, []float64{1, -1})},
	} {
		requireError(t, solver.Update(u), want)
		if r := resolve(t, solver, nil); !floats.EqualApprox(r.X, []float64{0.25, 0.75}, 1e-7) {
			t.Errorf("after %q: %s at %v", want, r.Status, r.X)
		}
	}
}

func TestARepeatedSolveToOptimalityAllocatesNothing(t *testing.T) {
	for _, method := range methods {
		for seed := 0; seed < 24; seed += 3 {
			p := problemOf(instance(seed, mixes["all"]))
			solver := newSolver(t, p, &nappe.Options{Method: method, Threads: 1})
			resolve(t, solver, nil)
			if n := testing.AllocsPerRun(2, func() {
				update(t, solver, nappe.Update{C: p.C, H: p.H, B: p.B})
				resolve(t, solver, &resolve(t, solver, nil).Point)
			}); n > 0 {
				t.Errorf("method %q, seed %d: %v allocations", method, seed, n)
			}
		}
	}
}

// Buffers grow on first use, and a point is kept once it is checked. So of the
// iterations of a first solve, the typical one is measured.
func TestAnIterationAllocatesNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, method := range methods {
		for seed := 0; seed < 24; seed += 3 {
			var stats runtime.MemStats
			allocating := 0
			r := solve(t, problemOf(instance(seed, mixes["all"])), &nappe.Options{Method: method, Callback: func(p nappe.Progress) bool {
				before := stats.Mallocs
				if runtime.ReadMemStats(&stats); p.Iterations > 1 && stats.Mallocs > before {
					allocating++
				}
				return true
			}})
			if 2*allocating > r.Iterations {
				t.Errorf("method %q, seed %d: %d of %d iterations allocate", method, seed, allocating, r.Iterations)
			}
		}
	}
}
