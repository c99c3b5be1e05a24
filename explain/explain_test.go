package explain

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
)

func solve(t *testing.T, p *nappe.Problem) *nappe.Result {
	t.Helper()
	r, err := nappe.Solve(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func explained(t *testing.T, p *nappe.Problem, names Names) *Explanation {
	t.Helper()
	e, err := Explain(t.Context(), p, solve(t, p), names)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func assertConflict(t *testing.T, e *Explanation, want ...string) {
	t.Helper()
	var got []string
	for _, c := range e.Conflict {
		got = append(got, c.Name)
	}
	if !slices.Equal(got, want) || !e.Irreducible {
		t.Errorf("the conflict is %q (irreducible: %v), want %q", got, e.Irreducible, want)
	}
}

// overbooked asks for x + y = 5 with x ≤ 1 and y ≤ 2, among rows that do not matter.
func overbooked() *nappe.Problem {
	return &nappe.Problem{
		C: []float64{1, 1},
		G: mat.NewDense(5, 2, []float64{1, -1, 1, 0, -1, 0, 0, 1, 0, -1}), H: []float64{math.Inf(1), 1, 0, 2, 0},
		A: mat.NewDense(1, 2, []float64{1, 1}), B: []float64{5},
	}
}

func TestConflictKeepsTheUsersRows(t *testing.T) {
	e := explained(t, overbooked(), Names{Rows: []string{"free", "x ≤ 1"}, Equalities: []string{"demand"}})
	assertConflict(t, e, "demand", "x ≤ 1", "row 3")
	if want := []Constraint{{"demand", true, 0, 0}, {"x ≤ 1", false, 1, 0}, {"row 3", false, 3, 0}}; !slices.Equal(e.Conflict, want) {
		t.Errorf("the conflict is %v, want %v", e.Conflict, want)
	}
}

func TestConflictOfOneEmptyRow(t *testing.T) {
	p := &nappe.Problem{C: []float64{0}, G: mat.NewDense(2, 1, []float64{1, 0}), H: []float64{1, -1}}
	e := explained(t, p, Names{})
	if assertConflict(t, e, "row 1"); !strings.HasPrefix(e.String(), "This constraint cannot be met") {
		t.Errorf("the report is %q", e)
	}
}

func TestConflictHoldsAWholeCone(t *testing.T) {
	p := &nappe.Problem{
		C: []float64{0, 0}, H: []float64{-2, 7, 1, 0, 0},
		G:     mat.NewDense(5, 2, []float64{-1, -1, 1, 0, 0, 0, -1, 0, 0, -1}),
		Cones: []cone.Cone{cone.Nonnegative(2), cone.SecondOrder(3)},
	}
	assertConflict(t, explained(t, p, Names{Rows: []string{"far", "loose", "disc"}}), "far", "disc")
}

// TestRandomConflictsAreIrreducible uses Carathéodory's and Farkas's theorems
// instead of the solver: n + 1 generic rows are an irreducible conflict exactly
// if the z with G'z = 0 and h'z = −1 is positive.
func TestRandomConflictsAreIrreducible(t *testing.T) {
	const n, rows = 5, 60
	random := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		g, h := mat.NewDense(rows, n, nil), make([]float64, rows)
		g.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, g)
		for i := range h {
			h[i] = random.NormFloat64()
		}
		e := explained(t, &nappe.Problem{C: make([]float64, n), G: g, H: h}, Names{})
		if len(e.Conflict) != n+1 || !e.Irreducible {
			t.Fatalf("the explanation is %v", e)
		}
		system, side := mat.NewDense(n+1, n+1, nil), mat.NewVecDense(n+1, nil)
		for k, c := range e.Conflict {
			system.SetCol(k, append(slices.Clone(g.RawRowView(c.Row)), h[c.Row]))
		}
		side.SetVec(n, -1)
		var z mat.VecDense
		if err := z.SolveVec(system, side); err != nil || mat.Min(&z) <= 0 {
			t.Errorf("the multipliers are %v, with the error %v", z.RawVector().Data, err)
		}
	}
}

func TestConflictWithoutTime(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	e, err := Explain(ctx, overbooked(), solve(t, overbooked()), Names{})
	if err != nil || e.Irreducible || len(e.Conflict) != 5 || !strings.Contains(e.String(), "fewer of them may be enough") {
		t.Errorf("got %v and the error %v, want every finite constraint", e, err)
	}
}

func TestRay(t *testing.T) {
	// Minimise −x with y = 2x and 0 ≤ z ≤ 1.
	p := &nappe.Problem{
		C: []float64{-1, 0, 0}, A: mat.NewDense(1, 3, []float64{2, -1, 0}), B: []float64{0},
		G: mat.NewDense(2, 3, []float64{0, 0, 1, 0, 0, -1}), H: []float64{1, 0},
	}
	e := explained(t, p, Names{Variables: []string{"x", "y", "z"}})
	if !strings.HasSuffix(e.String(), ":\n  y  +2\n  x  +1\n") {
		t.Errorf("the report is %v", e)
	}
}

func TestBindingConstraintsAndPrices(t *testing.T) {
	// Maximise 3x + 5y − 4z with x ≤ 4, 2y ≤ 12, 3x + 2y ≤ 18 and z = 1.
	p := &nappe.Problem{
		C: []float64{-3, -5, 4}, A: mat.NewDense(1, 3, []float64{0, 0, 1}), B: []float64{1},
		G: mat.NewDense(3, 3, []float64{1, 0, 0, 0, 2, 0, 3, 2, 0}), H: []float64{4, 12, 18},
	}
	e := explained(t, p, Names{Rows: []string{"saw", "lathe", "press"}, Equalities: []string{"rent"}})
	if !strings.HasSuffix(e.String(), ":\n  rent   -4\n  lathe  1.5\n  press  1\n") {
		t.Errorf("the report is %v", e)
	}
}

func TestScalingWarningNamesBothEnds(t *testing.T) {
	p := &nappe.Problem{C: []float64{-1, -1}, G: mat.NewDense(2, 2, []float64{1e-5, 0, 0, 1e5}), H: []float64{1, 1}}
	e := explained(t, p, Names{Variables: []string{"grams", "tonnes"}, Rows: []string{"small", "large"}})
	if len(e.Warnings) != 1 || !strings.Contains(e.String(), "from 1e-05 (grams in small) to 1e+05 (tonnes in large)") {
		t.Errorf("the report is %v", e)
	}
	if len(e.Binding) != 2 {
		t.Errorf("both rows bind, but the report is %v", e)
	}
}

func TestStoppedSolveProvesNothing(t *testing.T) {
	e, err := Explain(t.Context(), overbooked(), &nappe.Result{Status: nappe.TimeLimit}, Names{})
	if err != nil || e.Conflict != nil || !strings.Contains(e.String(), "proves nothing") {
		t.Errorf("got %v and the error %v", e, err)
	}
}

func TestBadArguments(t *testing.T) {
	for _, r := range []*nappe.Result{nil, {Status: nappe.Optimal}, {Status: nappe.DualInfeasible}} {
		if _, err := Explain(t.Context(), overbooked(), r, Names{}); err == nil {
			t.Errorf("the result %v was explained", r)
		}
	}
	if _, err := Explain(t.Context(), &nappe.Problem{C: []float64{math.NaN()}}, new(nappe.Result), Names{}); err == nil {
		t.Error("a problem with NaN was explained")
	}
}

// The rows x − y ≥ 1, y − z ≥ 1 and (1 + 10⁻¹⁰)z − x ≥ 1 all hold from z = 3·10¹⁰ on, so they conflict only with z ≤ 5.
func TestConflictIsNoSetWhosePointsAreOnlyFarAway(t *testing.T) {
	p := &nappe.Problem{
		C: make([]float64, 3), H: []float64{-1, -1, -1, 5},
		G: mat.NewDense(4, 3, []float64{-1, 1, 0, 0, -1, 1, 1, 0, -1 - 1e-10, 0, 0, 1}),
	}
	if e := explained(t, p, Names{}); len(e.Conflict) != len(p.H) {
		t.Errorf("the conflict is %v, want all four rows", e.Conflict)
	}
}
