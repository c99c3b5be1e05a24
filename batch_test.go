package nappe_test

import (
	"context"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/linalg"
)

func batchOf(problems []*nappe.Problem) *nappe.Batch {
	b := new(nappe.Batch)
	for _, p := range problems {
		b.P, b.G, b.C, b.H = append(b.P, p.P), append(b.G, p.G), append(b.C, p.C), append(b.H, p.H)
	}
	return b
}

func solveBatch(ctx context.Context, t *testing.T, b *nappe.Batch) []nappe.Result {
	t.Helper()
	results, err := nappe.SolveBatch(ctx, b, nil)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestABadProblemSpoilsNoOtherInItsBatch(t *testing.T) {
	problems := denseQPs(12, 6)
	problems[1].C[2] = math.NaN()
	problems[4].P.(*mat.Dense).Set(0, 0, -1)
	problems[6].H[3] = math.Inf(-1)
	problems[8].G = linalg.NewOperator(12, 6, func(_, _ []float64) { panic("no product") }, nil)
	problems[9].H[0] = math.Inf(1)
	reasons := map[int]string{1: "c[2] is NaN", 4: "not convex", 8: "no product"}
	for k, got := range solveBatch(t.Context(), t, batchOf(problems)) {
		if reason, bad := reasons[k]; bad {
			if got.Status != nappe.InvalidInput || !strings.Contains(got.Reason, reason) {
				t.Errorf("problem %d: %s, %q; want invalid input, %q", k, got.Status, got.Reason, reason)
			}
			continue
		}
		want := solve(t, problems[k], &nappe.Options{Threads: 1})
		if got.Status != want.Status || got.NewtonSolver != want.NewtonSolver || !slices.Equal(got.X, want.X) || !slices.Equal(got.Z, want.Z) {
			t.Errorf("problem %d: %s at %v, but alone %s at %v", k, got.Status, got.X, want.Status, want.X)
		}
	}
}

func TestABatchSharesWhatIsGivenOnce(t *testing.T) {
	// The least of c'x + 1 on the unit disc is 1 − ‖c‖.
	results := solveBatch(t.Context(), t, &nappe.Batch{
		C: [][]float64{{3, 4}, {0, 2}, {-5, 12}}, Constant: []float64{1}, Cones: []cone.Cone{cone.SecondOrder(3)},
		G: []linalg.Matrix{mat.NewDense(3, 2, []float64{0, 0, -1, 0, 0, -1})}, H: [][]float64{{1, 0, 0}},
	})
	for k, want := range []float64{-4, -1, -12} {
		if r := results[k]; r.Status != nappe.Optimal || math.Abs(r.Objective-want) > 1e-6 {
			t.Errorf("problem %d: %s with %v, want %v", k, r.Status, r.Objective, want)
		}
	}
	if results := solveBatch(t.Context(), t, &nappe.Batch{}); len(results) > 0 {
		t.Errorf("an empty batch has %d results", len(results))
	}
}

func TestACancelledBatchGivesEachProblemAStatus(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for k, r := range solveBatch(ctx, t, batchOf(denseQPs(5, 4))) {
		if r.Status != nappe.Interrupted {
			t.Errorf("problem %d is %s", k, r.Status)
		}
	}
}

func TestABatchOfUnlikeSizesIsRefused(t *testing.T) {
	for want, spoil := range map[string]func(*nappe.Batch, *nappe.Options){
		"c for 3 problems, but h for 2": func(b *nappe.Batch, _ *nappe.Options) { b.H = b.H[:2] },
		"3, 8 and 0 entries in problem": func(b *nappe.Batch, _ *nappe.Options) { b.C[2] = b.C[2][:3] },
		"problem 1: G has 4 rows":       func(b *nappe.Batch, _ *nappe.Options) { b.G[1] = b.P[1] },
		"the cones take 3 rows":         func(b *nappe.Batch, _ *nappe.Options) { b.Cones = []cone.Cone{cone.Exponential()} },
		"takes no log":                  func(_ *nappe.Batch, o *nappe.Options) { o.Log = io.Discard },
	} {
		b, o := batchOf(denseQPs(3, 4)), new(nappe.Options)
		spoil(b, o)
		_, err := nappe.SolveBatch(t.Context(), b, o)
		requireError(t, err, want)
	}
}

func TestAResultSharesNoMemoryWithLaterSolves(t *testing.T) {
	var results, copies []nappe.Point
	for seed := range 60 {
		p := problemOf(instance(seed, mixes["all"]))
		if seed%2 == 0 {
			p = denseQPs(1, 2+seed/2)[0]
		}
		r := solve(t, p, &nappe.Options{Threads: 1})
		results = append(results, r.Point)
		copies = append(copies, nappe.Point{X: slices.Clone(r.X), Y: slices.Clone(r.Y), Z: slices.Clone(r.Z), S: slices.Clone(r.S)})
	}
	if !reflect.DeepEqual(results, copies) {
		t.Error("a later solve has changed a result")
	}
}
