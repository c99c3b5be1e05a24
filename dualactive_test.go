package nappe_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
)

const dualActiveSet = "dual active set"

// strictlyConvex returns structures on which the objective has no flat direction that the equalities allow.
func strictlyConvex(rng *rand.Rand, n int) map[string]planted.Structure {
	rows := func(m int) [][]float64 { return planted.Rows(rng, m, n) }
	with := func(root, g, a [][]float64) planted.Structure {
		return planted.Structure{Variables: n, Cones: []cone.Cone{cone.Nonnegative(len(g))}, Root: root, G: g, A: a}
	}
	var unit [][]float64
	for j := range n {
		unit = append(unit, make([]float64, n))
		unit[j][j] = 1
	}
	g, a := rows(n/2), rows(2)
	return map[string]planted.Structure{
		"inequalities":           with(rows(2*n), rows(2*n), nil),
		"no constraints":         with(rows(2*n), nil, nil),
		"equalities alone":       with(rows(2*n), nil, a),
		"bounds":                 with(unit, unit, a),
		"repeated equalities":    with(rows(2*n), g, slices.Concat(a, a)),
		"repeated inequalities":  with(rows(2*n), slices.Concat(g, g, [][]float64{make([]float64, n)}), nil),
		"definite on equalities": with(unit[2:], rows(n), a),
	}
}

func TestTheDualActiveSetMethodSolvesStrictlyConvexQPsExactly(t *testing.T) {
	for seed := range 40 {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		structures := strictlyConvex(rng, 3+seed/2)
		for name, s := range structures {
			in := planted.Around(rand.New(rand.NewPCG(uint64(seed), 2)), s, problem.Solution)
			r := solve(t, problemOf(in), nil)
			if err := in.Check(problem.Point(r.Point), 1e-11); err != nil || r.Status != nappe.Optimal || r.NewtonSolver != dualActiveSet {
				t.Errorf("%s, seed %d: %s by %s: %v", name, seed, r.Status, r.NewtonSolver, err)
			}
		}
	}
}

func TestTheDualActiveSetMethodLeavesInfeasibilityToTheLoop(t *testing.T) {
	for name, s := range strictlyConvex(rand.New(rand.NewPCG(1, 1)), 8) {
		var log strings.Builder
		in := planted.Around(rand.New(rand.NewPCG(1, 2)), s, problem.Infeasibility)
		r, err := nappe.Solve(t.Context(), problemOf(in), &nappe.Options{Log: &log})
		if err := checkPlanted(in, r, err); err != nil || !strings.Contains(log.String(), "changing to the interior-point method") {
			t.Errorf("%s: %v\n%s", name, err, &log)
		}
	}
}

func TestAFlatDirectionGetsTheCentreOfTheSolutions(t *testing.T) {
	// Any x with x₀ + x₁ = 1 in the unit square is optimal.
	p := &nappe.Problem{
		P: mat.NewDense(2, 2, []float64{1, 1, 1, 1}), C: []float64{-1, -1},
		G: mat.NewDense(4, 2, []float64{1, 0, 0, 1, -1, 0, 0, -1}), H: []float64{1, 1, 0, 0},
	}
	if r := solve(t, p, nil); r.NewtonSolver == dualActiveSet || !floats.EqualApprox(r.X, []float64{0.5, 0.5}, 1e-6) {
		t.Errorf("%v by %s", r.X, r.NewtonSolver)
	}
}

func TestTheDualActiveSetMethodReportsEachRoundAndStopsWhenAsked(t *testing.T) {
	p := denseQPs(1, 30)[0]
	var seen []nappe.Progress
	whole := solve(t, p, &nappe.Options{Callback: func(p nappe.Progress) bool { seen = append(seen, p); return true }})
	if whole.NewtonSolver != dualActiveSet || len(seen) != whole.Iterations+1 || whole.Iterations < 3 {
		t.Fatalf("%s reported %d times in %d iterations", whole.NewtonSolver, len(seen), whole.Iterations)
	}
	for k := range whole.Iterations {
		ctx, cancel := context.WithCancel(t.Context())
		r, err := nappe.Solve(ctx, p, &nappe.Options{Callback: func(p nappe.Progress) bool {
			if p.Iterations == k && k%2 == 0 {
				cancel()
				return true
			}
			return p.Iterations < k
		}})
		cancel()
		if err != nil || r.Status != nappe.Interrupted || r.Iterations != k {
			t.Fatalf("stopping at %d: %v, %+v", k, err, r)
		}
		if got := seen[k]; math.Abs(got.Objective-r.Objective) > 1e-9*math.Abs(whole.Objective) || got.Objective > whole.Objective || got.PrimalResidual == 0 {
			t.Errorf("round %d reported %+v, but its point has the objective %v", k, got, r.Objective)
		}
	}
}

func TestASolverKeepsItsActiveSetThroughALongSeries(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	in := planted.Around(rng, strictlyConvex(rng, 6)["definite on equalities"], problem.Solution)
	p := problemOf(in)
	solver := newSolver(t, p, &nappe.Options{Threads: 1})
	r := resolve(t, solver, nil)
	for step := range 300 {
		p.C = planted.Normal(rng, len(p.C))
		floats.Scale(10, p.C)
		floats.AddConst(0.01, p.H)
		update(t, solver, nappe.Update{C: p.C, H: p.H})
		r = resolve(t, solver, &r.Point)
		if want := solve(t, p, nil); r.NewtonSolver != dualActiveSet || !floats.EqualApprox(r.X, want.X, 1e-9) {
			t.Fatalf("step %d: %v by %s, want %v", step, r.X, r.NewtonSolver, want.X)
		}
	}
	cold := slices.Clone(resolve(t, solver, nil).X)
	allocations := testing.AllocsPerRun(2, func() {
		update(t, solver, nappe.Update{C: in.C})
		resolve(t, solver, &resolve(t, solver, &r.Point).Point)
		update(t, solver, nappe.Update{C: p.C})
		r = resolve(t, solver, nil)
	})
	if allocations > 0 || !slices.Equal(r.X, cold) {
		t.Errorf("%v allocations; a cold solve gave %v and then %v", allocations, cold, r.X)
	}
}
