package model_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/model"
)

func solve(m *model.Model) *nappe.Result {
	result, err := m.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	return result
}

// The cheapest mix of oats, milk and beans that meets two needs.
func Example_diet() {
	cost := []float64{0.3, 0.5, 0.8}
	energy := []float64{400, 100, 300}
	protein := []float64{10, 10, 30}

	m := model.New()
	servings := m.Vector("servings", 3)
	m.Minimize(model.Dot(cost, servings))
	m.Require("portions", servings.Between(0, 6))
	m.Require("energy", model.Dot(energy, servings).Ge(2000))
	need := m.Require("protein", model.Dot(protein, servings).Ge(95))

	result := solve(m)
	fmt.Printf("%s, cost %.2f\n", result.Status, result.Objective)
	fmt.Printf("oats %.2f, beans %.2f\n", servings.Row(0).Value(), servings.Row(2).Value())
	fmt.Printf("a gram more of protein costs %.4f\n", need.Dual())
	// Output:
	// optimal, cost 2.65
	// oats 3.50, beans 2.00
	// a gram more of protein costs 0.0256
}

// Markowitz's trade of return against risk, with no short sales.
func Example_portfolio() {
	returns := []float64{0.12, 0.10, 0.07}
	covariance := mat.NewSymDense(3, []float64{
		0.040, 0.006, 0,
		0.006, 0.010, 0,
		0, 0, 0.0025,
	})

	m := model.New()
	weights := m.Vector("weights", 3)
	risk := model.QuadForm(weights, covariance)
	m.Maximize(model.Dot(returns, weights).Minus(risk.Times(3)))
	m.Require("budget", model.Sum(weights).Eq(1))
	m.Require("long only", weights.Ge(0))

	solve(m)
	fmt.Printf("weights %.2f, variance %.4f\n", weights.Values(), risk.Value())
	// Output: weights [0.16 0.49 0.35], variance 0.0046
}

// Model-predictive control: bring a cart to rest at the origin with a bounded force.
func Example_control() {
	const horizon = 20
	a := mat.NewDense(2, 2, []float64{1, 1, 0, 1})
	b := []float64{0.5, 1}

	m := model.New()
	state, force := m.Matrix("state", 2, horizon+1), m.Matrix("force", 1, horizon)
	m.Minimize(model.SumSquares(state).Plus(model.SumSquares(force).Times(10)))
	m.Require("start", state.Col(0).Eq([]float64{10, 0}))
	for t := range horizon {
		next := model.Mul(a, state.Col(t)).Plus(model.Mul(b, force.Col(t)))
		m.Require(fmt.Sprint("step ", t), state.Col(t+1).Eq(next))
	}
	m.Require("motor", force.Between(-1, 1))
	m.Require("rest", state.Col(horizon).Eq(0))

	result := solve(m)
	fmt.Printf("cost %.1f, first forces %.2f\n", result.Objective, force.Values()[:3])
	// Output: cost 355.3, first forces [-1.00 -1.00 -0.30]
}

// Goemans and Williamson's bound on the largest cut of a cycle of five nodes.
func Example_maxCut() {
	const n = 5
	m := model.New()
	x := m.Symmetric("X", n)
	cut := model.Const(0)
	for i := range n {
		cut = cut.Plus(model.Const(1).Minus(x.At(i, (i+1)%n)).Times(0.5))
	}
	m.Maximize(cut)
	m.Require("unit vectors", model.Diag(x).Eq(1))
	m.Require("Gram matrix", x.Succeq(0))

	fmt.Printf("no cut has more than %.4f edges\n", solve(m).Objective)
	// Output: no cut has more than 4.5225 edges
}

// Logistic regression with an ℓ₁ penalty, which drops the second feature.
func Example_logisticRegression() {
	features := mat.NewDense(6, 2, []float64{1, 0.2, 2, -0.1, 3, 0.1, 4, 0.2, 5, -0.2, 6, 0.1})
	labels := []float64{-1, -1, 1, -1, 1, 1}

	m := model.New()
	weights, intercept := m.Vector("weights", 2), m.Scalar("intercept")
	margins := model.Mul(features, weights).Plus(intercept).Times(labels)
	loss := model.Sum(model.Softplus(margins.Neg()))
	m.Minimize(loss.Plus(model.Norm1(weights).Times(0.5)))

	solve(m)
	fmt.Printf("sizes %.2f, intercept %.2f\n", model.Abs(weights).Values(), intercept.Value())
	// Output: sizes [0.89 0.00], intercept -3.12
}

// A Lyapunov function x'Px, which proves that dx/dt = Ax is stable.
func Example_lyapunov() {
	a := mat.NewDense(2, 2, []float64{0, 1, -2, -3})
	identity := mat.NewDiagDense(2, []float64{1, 1})

	m := model.New()
	p := m.Symmetric("P", 2)
	m.Minimize(model.Trace(p))
	m.Require("positive", p.Succeq(0))
	m.Require("decrease", model.Mul(a.T(), p).Plus(model.Mul(p, a)).Plus(identity).Preceq(0))

	solve(m)
	fmt.Printf("P = %.2f\n", p.Values())
	// Output: P = [1.25 0.25 0.25 0.25]
}

func ExampleModel_Explain() {
	m := model.New()
	chairs, tables := m.Scalar("chairs"), m.Scalar("tables")
	m.Require("wood", chairs.Plus(tables.Times(4)).Le(100))
	m.Require("labour", chairs.Plus(tables).Le(80))
	m.Require("order", tables.Ge(20))
	m.Require("sets", chairs.Ge(tables.Times(2)))

	solve(m)
	explanation, err := m.Explain(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(explanation)
	// Output:
	// These 3 constraints conflict; without any one of them the others can be met:
	//   wood
	//   order
	//   sets
}
