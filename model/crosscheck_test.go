package model

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// functionCase is a function of a 3×3 matrix X, here and in CVXPY.
type functionCase struct {
	python string
	of     func(x *Expr) *Expr
}

var (
	definite = mat.NewDense(3, 3, []float64{3, 1, 0.5, 1, 2, -0.5, 0.5, -0.5, 1})
	// anchor has positive entries, and a positive definite symmetric part.
	anchor = mat.NewDense(3, 3, []float64{2.1, 0.4, 0.7, 0.9, 1.7, 0.3, 0.2, 0.6, 2.6})
)

var functionCases = []functionCase{
	{"cp.abs(X - 1)", func(x *Expr) *Expr { return Abs(x.Minus(1)) }},
	{"cp.max(X)", func(x *Expr) *Expr { return Max(x) }},
	{"cp.min(X)", func(x *Expr) *Expr { return Min(x) }},
	{"cp.maximum(X, 2 * X.T, 1)", func(x *Expr) *Expr { return Maximum(x, x.T().Times(2), 1) }},
	{"cp.minimum(X, 1)", func(x *Expr) *Expr { return Minimum(x, 1) }},
	{"cp.pos(1 - X)", func(x *Expr) *Expr { return Hinge(x) }},
	{"cp.norm1(flat(X - 1))", func(x *Expr) *Expr { return Norm1(x.Minus(1)) }},
	{"cp.norm2(flat(X))", func(x *Expr) *Expr { return Norm2(x) }},
	{"cp.norm_inf(flat(X - 2))", func(x *Expr) *Expr { return NormInf(x.Minus(2)) }},
	{"cp.square(X - 1)", func(x *Expr) *Expr { return Square(x.Minus(1)) }},
	{"cp.sum_squares(M @ X)", func(x *Expr) *Expr { return SumSquares(Mul(definite, x)) }},
	{"cp.sum_squares(3 * X)", func(x *Expr) *Expr { return SumSquares(x.Times(3)) }},
	{"cp.quad_form(X[:, 1], M)", func(x *Expr) *Expr { return QuadForm(x.Col(1), definite) }},
	{"cp.quad_form(X[:, 0] - 1, -M)", func(x *Expr) *Expr { return QuadForm(x.Col(0).Minus(1), scaled(-1, definite)) }},
	{"cp.huber(X - 1, 0.5)", func(x *Expr) *Expr { return Huber(x.Minus(1), 0.5) }},
	{"cp.exp(X)", func(x *Expr) *Expr { return Exp(x) }},
	{"cp.log(X)", func(x *Expr) *Expr { return Log(x) }},
	{"cp.entr(X)", func(x *Expr) *Expr { return Entropy(x) }},
	{"cp.log_sum_exp(X)", func(x *Expr) *Expr { return LogSumExp(x) }},
	{"cp.logistic(X - 1)", func(x *Expr) *Expr { return Softplus(x.Minus(1)) }},
	{"cp.geo_mean(flat(X))", func(x *Expr) *Expr { return GeoMean(x) }},
	{"cp.power(X, -1.5)", func(x *Expr) *Expr { return Power(x, -1.5) }},
	{"cp.power(X, 0.25)", func(x *Expr) *Expr { return Power(x, 0.25) }},
	{"cp.power(X, 1.5)", func(x *Expr) *Expr { return Power(x, 1.5) }},
	{"cp.power(X - 1, 4)", func(x *Expr) *Expr { return Power(x.Minus(1), 4) }},
	{"cp.lambda_max((X + X.T) / 2)", func(x *Expr) *Expr { return LambdaMax(x) }},
	{"cp.log_det((X + X.T) / 2)", func(x *Expr) *Expr { return LogDet(x) }},
	{"cp.sigma_max(X[:2, :])", func(x *Expr) *Expr { return SpectralNorm(x.Slice(0, 2, 0, 3)) }},
	{"cp.normNuc(X[:, 1:])", func(x *Expr) *Expr { return NuclearNorm(x.Slice(0, 3, 1, 3)) }},
	{"cp.square(cp.norm2(X[0, :]) + cp.sum_squares(X[1, :]))", func(x *Expr) *Expr { return Square(Norm2(x.Row(0)).Plus(SumSquares(x.Row(1)))) }},
	{"cp.trace(X @ M) + cp.sum(cp.multiply(M, X))", func(x *Expr) *Expr { return Trace(Mul(x, definite)).Plus(Dot(definite, x)) }},
	{"cp.vstack([cp.hstack([X, M]), cp.hstack([X.T, X])])[2:5, 1:4]", func(x *Expr) *Expr {
		return VStack(HStack(x, definite), HStack(x.T(), x)).Slice(2, 5, 1, 4)
	}},
}

func scaled(factor float64, m mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Scale(factor, m)
	return &product
}

// convexTotal returns the sum of the entries of f, or its negative if f is concave.
func convexTotal(f *Expr) *Expr {
	if f.convex {
		return Sum(f)
	}
	return Sum(f).Neg()
}

// TestFunctionsAtAPoint pins X, so that the cones of a function must give its
// value and the pin's duals its gradient.
func TestFunctionsAtAPoint(t *testing.T) {
	for _, c := range functionCases {
		t.Run(c.python, func(t *testing.T) {
			m := New()
			x := m.Matrix("X", 3, 3)
			m.Minimize(convexTotal(c.of(x)))
			pin := m.Require("pin", x.Eq(anchor))
			objective := mustSolve(t, m).Objective
			value := func(at *mat.Dense) float64 { return convexTotalAt(c, x, at) }
			assertNear(t, "the objective", []float64{objective}, []float64{value(anchor)}, valueTolerance)
			assertNear(t, "the value", convexTotal(c.of(x)).Values(), []float64{value(anchor)}, valueTolerance)
			const step = 1e-6
			descent := make([]float64, 9)
			for k := range descent {
				moved := mat.DenseCopyOf(anchor)
				moved.RawMatrix().Data[k] += step
				descent[k] = (value(anchor) - value(moved)) / step
			}
			assertNear(t, "the duals", pin.Duals(), descent, pointTolerance)
		})
	}
}

// convexTotalAt evaluates the case on constants, with the sign that it has on the variable x.
func convexTotalAt(c functionCase, x *Expr, at *mat.Dense) float64 {
	total := Sum(c.of(Const(at))).Value()
	if !c.of(x).convex {
		return -total
	}
	return total
}

// answer is the optimum, the function's entries there, and each constraint's duals.
type answer struct {
	Objective float64
	Values    []float64
	Duals     [][]float64
}

// solveCase solves the problem of testdata/crosscheck.py, with the function in the objective or in a constraint.
func solveCase(t *testing.T, c functionCase, inConstraint bool) answer {
	m := New()
	x := m.Matrix("X", 3, 3)
	f, distance := c.of(x), SumSquares(x.Minus(anchor))
	constraints := []*Constraint{
		m.Require("sum", Sum(x).Eq(9)),
		m.Require("box", x.Between(0.25, 2.3)),
		m.Require("LMI", x.Succeq(scaled(0.55, definite))),
	}
	if m.Minimize(distance.Plus(convexTotal(f).Times(0.1))); inConstraint {
		bound := m.Scalar("bound")
		m.Minimize(distance.Plus(bound.Times(0.1)))
		constraints = append(constraints, m.Require("bound", convexTotal(f).Le(bound)))
	}
	a := answer{Objective: mustSolve(t, m).Objective, Values: f.Values()}
	for _, k := range constraints {
		a.Duals = append(a.Duals, k.Duals())
	}
	return a
}

func TestAgainstCVXPY(t *testing.T) {
	python := os.Getenv("NAPPE_PYTHON")
	if python == "" {
		t.Skip("set NAPPE_PYTHON to an interpreter that has CVXPY")
	}
	var functions []string
	for _, c := range functionCases {
		functions = append(functions, c.python)
	}
	request, err := json.Marshal(map[string]any{"functions": functions, "anchor": anchor.RawMatrix().Data, "definite": definite.RawMatrix().Data})
	if err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), python, "testdata/crosscheck.py")
	command.Stdin, command.Stderr = bytes.NewReader(request), os.Stderr
	output, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	var answers map[string][2]answer
	if err := json.Unmarshal(output, &answers); err != nil {
		t.Fatal(err)
	}
	for _, c := range functionCases {
		t.Run(c.python, func(t *testing.T) {
			for place, want := range answers[c.python] {
				got := solveCase(t, c, place == 1)
				assertNear(t, "the objective", []float64{got.Objective}, []float64{want.Objective}, valueTolerance)
				assertNear(t, "the function", got.Values, want.Values, pointTolerance)
				for k, duals := range got.Duals {
					assertNear(t, "the duals", duals, want.Duals[k], pointTolerance)
				}
			}
		})
	}
}
