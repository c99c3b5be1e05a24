package model

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/linalg"
)

// A gap of 1e-8 fixes an objective to about that, and a point on a curved cone to about its root.
const valueTolerance, pointTolerance = 1e-6, 1e-3

func mustSolve(t *testing.T, m *Model) *nappe.Result {
	t.Helper()
	return mustEnd(t, m, nappe.Optimal)
}

func mustEnd(t *testing.T, m *Model, want nappe.Status) *nappe.Result {
	t.Helper()
	r, err := m.Solve(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want {
		t.Fatalf("the status is %s, want %s", r.Status, want)
	}
	return r
}

func assertNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s: got %.7g, want %.7g", what, got, want)
	}
}

func TestDualsAreRatesOfImprovement(t *testing.T) {
	m := New()
	x := m.Vector("x", 4)
	m.Maximize(Dot([]float64{2, 3, -4, -5}, x).Plus(7))
	equal, below := m.Require("equal", x.Row(0).Eq(1)), m.Require("below", x.Row(1).Le(1))
	above, between := m.Require("above", x.Row(2).Ge(1)), m.Require("between", x.Row(3).Between(1, math.Inf(1)))
	assertNear(t, "the objective", []float64{mustSolve(t, m).Objective}, []float64{3}, valueTolerance)
	assertNear(t, "the duals", []float64{equal.Dual(), below.Dual(), above.Dual(), between.Dual()}, []float64{2, 3, 4, -5}, valueTolerance)
}

func TestDualOfAnLMI(t *testing.T) {
	m := New()
	x := m.Symmetric("X", 3)
	m.Minimize(Dot(definite, x))
	lmi := m.Require("LMI", x.Succeq(definite))
	mustSolve(t, m)
	if !mat.EqualApprox(lmi.DualMatrix(), definite, valueTolerance) || !mat.EqualApprox(x.Matrix(), definite, valueTolerance) {
		t.Errorf("X is %v and its dual %v", x.Values(), lmi.Duals())
	}
}

func TestValuesFollowTheLastSolve(t *testing.T) {
	m := New()
	x := m.Scalar("x")
	m.Minimize(x)
	if _, err := m.Explain(t.Context()); err == nil || x.Values() != nil || x.Matrix() != nil {
		t.Error("there are values or an explanation before a solve")
	}
	high := m.Require("high", x.Le(5))
	if mustEnd(t, m, nappe.DualInfeasible); x.Values() != nil || high.Duals() != nil {
		t.Error("an unbounded model has values or duals")
	}
	m.Require("low", x.Ge(2))
	mustSolve(t, m)
	assertNear(t, "x²", Square(x).Values(), []float64{4}, valueTolerance)
	if late := m.Scalar("late"); !math.IsNaN(late.Value()) {
		t.Error("a variable made after the solve has a value")
	}
	m.Require("too low", x.Ge(6))
	if mustEnd(t, m, nappe.PrimalInfeasible); x.Values() != nil || !(high.Dual() > 0) {
		t.Errorf("an infeasible model has the values %v and the certificate %v", x.Values(), high.Duals())
	}
}

func TestExplanationNamesEntries(t *testing.T) {
	m := New()
	x := m.Matrix("x", 2, 2)
	m.Require("box", x.Between(0, 1))
	m.Require("", x.At(1, 0).Minus(x.At(0, 1)).Eq(2))
	mustEnd(t, m, nappe.PrimalInfeasible)
	e, err := m.Explain(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, c := range e.Conflict {
		names = append(names, c.Name)
	}
	if want := []string{"constraint 1", "box[1,0] (upper)", "box[0,1] (lower)"}; !slices.Equal(names, want) {
		t.Errorf("the conflict is %q, want %q", names, want)
	}
}

func TestSquaresInTheObjectiveNeedNoCone(t *testing.T) {
	m := New()
	x := m.Vector("x", 3)
	m.Minimize(QuadForm(x, definite).Plus(SumSquares(x.Times(2))))
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	if len(p.C) != 3 || len(p.H) != 0 || len(p.B) != 0 || slices.ContainsFunc(p.Cones, func(c cone.Cone) bool { return c.Dim() > 0 }) {
		t.Fatalf("the problem is %+v", p)
	}
	quadratic, err := p.P.(*linalg.Triplets).Compress()
	if err != nil || quadratic.At(0, 0) != 14 || quadratic.At(2, 1) != -1 {
		t.Errorf("P is %+v, with the error %v", quadratic, err)
	}
}

func TestConstantsAreCopied(t *testing.T) {
	m, target := New(), []float64{1, 2}
	x := m.Vector("x", 2)
	m.Require("pin", x.Eq(target))
	target[0] = 5
	mustSolve(t, m)
	assertNear(t, "x", x.Values(), []float64{1, 2}, valueTolerance)
}

func TestSparseAndFoldedConstants(t *testing.T) {
	sparse := &linalg.Triplets{Rows: 2, Cols: 3, Row: []int{0, 1, 1}, Col: []int{2, 0, 1}, Value: []float64{2, -1, 4}}
	full := mat.NewDense(2, 3, []float64{0, 0, 2, -1, 4, 0})
	m := New()
	x := m.Matrix("x", 3, 3)
	m.Require("pin", x.Eq(anchor))
	mustSolve(t, m)
	tall := x.Slice(0, 3, 0, 2)
	assertNear(t, "on the left", Mul(sparse, tall).Values(), Mul(full, tall).Values(), 0)
	assertNear(t, "on the right", Mul(tall, sparse).Values(), Mul(tall, full).Values(), 0)
	assertNear(t, "entrywise", tall.T().Times(sparse).Values(), tall.T().Times(full).Values(), 0)
	assertNear(t, "a folded factor", x.Times(Sum(Mul(sparse, []float64{1, 1, 1})).Minus(2)).Values(), x.Times(3).Values(), 0)
}

func TestExplanationHidesTheRowsOfFunctions(t *testing.T) {
	m := New()
	x := m.Vector("x", 3)
	m.Minimize(Norm1(x))
	m.Require("total", Sum(x).Ge(2))
	mustSolve(t, m)
	if e, err := m.Explain(t.Context()); err != nil || !strings.HasSuffix(e.String(), ":\n  total  1\n") {
		t.Errorf("got %v and the error %v", e, err)
	}
	m.Require("ball", Norm1(x).Le(1))
	mustEnd(t, m, nappe.PrimalInfeasible)
	if e, err := m.Explain(t.Context()); err != nil || !strings.HasSuffix(e.String(), ":\n  total\n  ball (inside a function)\n  ball\n") {
		t.Errorf("got %v and the error %v", e, err)
	}
}

func TestMistakesNameTheirTerm(t *testing.T) {
	m := New()
	x, y, square := m.Vector("x", 2), m.Scalar("y"), m.Matrix("S", 2, 2)
	for want, relation := range map[string]Relation{
		"not convex, as norm2(x) is convex":               Norm2(x).Ge(1),
		"not convex, as log(y) is concave":                Log(y).Le(1),
		"not convex, as abs(y) is convex":                 Abs(y).Eq(1),
		"not convex, as abs(S) is convex":                 Abs(square).Preceq(0),
		"exp(y) + log(y): it mixes":                       Exp(y).Plus(Log(y)).Le(1),
		"abs(x)): it mixes":                               Dot([]float64{1, -1}, Abs(x)).Le(1),
		"a concave function of the convex exp(y)":         Log(Exp(y)).Ge(0),
		"a convex function of the concave log(y)":         Exp(Log(y)).Le(0),
		"a convex function of the convex abs(y) - (1)":    Square(Abs(y).Minus(1)).Le(0),
		"a convex function of the convex square(y)":       Hinge(Square(y)).Le(0),
		"(x)·(y): one factor must be a constant":          x.Times(y).Le(0),
		"the sizes 2×1 and 3×1 differ":                    x.Le([]float64{1, 2, 3}),
		"a 3×3 matrix cannot multiply a 2×1 one":          Mul(definite, x).Le(0),
		"outside the 2×1 expression":                      x.Row(2).Le(0),
		"logdet(x): a 2×1 matrix is not square":           LogDet(x).Ge(0),
		"square matrices of one size":                     square.Succeq(1),
		"eigenvalues of both signs":                       QuadForm(x, mat.NewDense(2, 2, []float64{1, 2, 2, 1})).Le(1),
		"M must be a finite constant 2×2":                 QuadForm(x, square).Le(1),
		"the width must be positive":                      Huber(x, 0).Le(1),
		"the exponent must be finite":                     Power(x, math.NaN()).Le(1),
		"NaN at row 1, column 0":                          x.Le([]float64{1, math.NaN()}),
		"unknown string":                                  x.Le("one"),
		"unknown *mat.Dense":                              Mul((*mat.Dense)(nil), x).Le(0),
		"unknown *model.Expr":                             (*Expr)(nil).Row(0).T().Le(0),
		"a constant is empty":                             Sum([]float64{}).Le(y),
		"do not stack":                                    VStack(x, square).Le(0),
		"log(-1): its value is NaN":                       y.Le(Log(-1)),
		"a 2×3 matrix cannot multiply a 2×1 one":          Mul(&linalg.Triplets{Rows: 2, Cols: 3}, x).Le(0),
		"it needs an argument":                            Maximum().Le(0),
		"the relation is empty":                           {},
		"entry 0 has a term of +Inf":                      y.Eq(math.Inf(1)),
		"the variable z belongs to another model":         New().Scalar("z").Le(y),
		"a convex function of the convex square(y) - (1)": Power(Square(y).Minus(1), 3).Le(1),
	} {
		m.constraints = nil
		m.Require("rule", relation)
		if _, err := m.Solve(t.Context(), nil); err == nil || !strings.HasPrefix(err.Error(), "rule: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error in the rule with %q", err, want)
		}
	}
}

func TestCompositionsThatAreConvex(t *testing.T) {
	m := New()
	x := m.Vector("x", 2)
	for _, e := range []*Expr{
		Square(Norm2(x)), Square(Norm2(x).Neg()), Exp(Abs(x)), Hinge(Log(x)), Power(Min(x), -1), Power(Abs(x), 3),
		Log(GeoMean(x)).Neg(), Dot([]float64{-1, -2}, Entropy(x)), Norm1(Maximum(x, 0)), Log(x).Times(0),
	} {
		m.Require("", e.Le(1))
	}
	if _, err := m.Problem(); err != nil {
		t.Error(err)
	}
}

func TestMistakesAreGathered(t *testing.T) {
	m := New()
	x, empty := m.Vector("x", 2), m.Vector("empty", 0)
	m.Maximize(Norm1(x))
	m.Require("first", Norm2(x).Ge(1))
	m.Require("follows from the variable", empty.Ge(0))
	m.Require("second", x.Times(x).Le(1))
	_, err := m.Solve(t.Context(), nil)
	want := `empty: a variable cannot be 0×1
the objective: norm1(x): a convex function cannot be maximised
first: 1 ≤ norm2(x): the constraint is not convex, as norm2(x) is convex
second: (x)·(x): one factor must be a constant; see Square, SumSquares and QuadForm`
	if err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}
