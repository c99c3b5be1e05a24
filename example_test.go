package nappe_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/kkt"
	"github.com/nappe-solver/nappe/linalg"
)

// Maximise 3x₀ + 2x₁ subject to x₀ + x₁ ≤ 4, x₀ ≤ 3 and x ≥ 0.
func ExampleSolve_linear() {
	problem := &nappe.Problem{
		C: []float64{-3, -2},
		G: mat.NewDense(4, 2, []float64{1, 1, 1, 0, -1, 0, 0, -1}),
		H: []float64{4, 3, 0, 0},
	}
	result, err := nappe.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: objective %.3f at %.3f, prices %.3f\n", result.Status, result.Objective, result.X, result.Z[:2])
	// Output: optimal: objective -11.000 at [3.000 1.000], prices [2.000 1.000]
}

// The largest eigenvalue of M = [2 1; 1 2] is the least t for which tI − M is positive semidefinite.
func ExampleSolve_semidefinite() {
	g := &linalg.Triplets{Rows: 3, Cols: 1} // the rows are entries (0, 0), (1, 0) and (1, 1)
	g.Add(0, 0, -1)
	g.Add(2, 0, -1)
	problem := &nappe.Problem{
		C: []float64{1}, G: g, H: []float64{-2, -1 * math.Sqrt2, -2},
		Cones: []cone.Cone{cone.PSD(2)},
	}
	result, err := nappe.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	z, err := nappe.CompleteDual(problem.Cones[0], result.Z)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("t = %.3f, dual %.3f\n", result.X[0], mat.Formatted(z, mat.FormatMATLAB()))
	// Output: t = 3.000, dual [0.500 0.500; 0.500 0.500]
}

// Project a moving point a on the simplex: minimise ‖x‖²/2 − a'x subject to x ≥ 0 and Σx = 1.
func ExampleSolver() {
	solver, err := nappe.NewSolver(&nappe.Problem{
		P: mat.NewDiagDense(2, []float64{1, 1}), C: make([]float64, 2),
		G: mat.NewDiagDense(2, []float64{-1, -1}), H: make([]float64, 2),
		A: mat.NewDense(1, 2, []float64{1, 1}), B: []float64{1},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	var start *nappe.Point
	for _, a := range [][]float64{{0.9, 0.5}, {0.9, 0.6}} {
		if err := solver.Update(nappe.Update{C: []float64{-a[0], -a[1]}}); err != nil {
			log.Fatal(err)
		}
		result, err := solver.Solve(context.Background(), start)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.3f\n", result.X)
		start = &result.Point
	}
	// Output:
	// [0.700 0.300]
	// [0.650 0.350]
}

// Minimise ‖Xu − d‖₁ as the LP in (u, v) with −v ≤ Xu − d ≤ v, by the operator and the Newton solver
// of §1.3.1 of Andersen, Dahl, Liu and Vandenberghe (2011).
func ExampleSolve_customNewtonSolver() {
	data := mat.NewDense(5, 2, []float64{1, 0, 1, 1, 1, 2, 1, 3, 1, 4})
	d := []float64{1, 3, 50, 7, 9} // the line 1 + 2t, and an outlier
	m, n := data.Dims()
	engine := linalg.NewEngine(0)
	X, t := engine.Operator(data), make([]float64, m)

	G := linalg.NewOperator(2*m, n+m, func(z, x []float64) { // G = [X −I; −X −I]
		X.Apply(t, x[:n])
		for i, v := range x[n:] {
			z[i], z[m+i] = t[i]-v, -t[i]-v
		}
	}, func(x, z []float64) {
		for i := range m {
			t[i], x[n+i] = z[i]-z[m+i], -z[i]-z[m+i]
		}
		X.ApplyAdjoint(x[:n], t)
	})

	D, gram, r := make([]float64, m), mat.NewSymDense(n, nil), make([]float64, n)
	newton := kkt.Func(func(ctx context.Context, w cone.Scaling) (func(kkt.Vector), error) {
		w1, w2 := w.Diagonal(0)[:m], w.Diagonal(0)[m:]
		for i := range D {
			D[i] = 4 / (w1[i]*w1[i] + w2[i]*w2[i])
		}
		if err := engine.Gram(ctx, gram, data, D); err != nil {
			return nil, err
		}
		factor, err := engine.Cholesky(ctx, gram)
		if err != nil {
			return nil, errors.Join(kkt.ErrSingular, err)
		}
		return func(side kkt.Vector) {
			u, v, z1, z2 := side.X[:n], side.X[n:], side.Z[:m], side.Z[m:]
			for i := range m {
				t[i] = D[i] * ((w2[i]*w2[i]-w1[i]*w1[i])*v[i]/4 + (w1[i]*z1[i]-w2[i]*z2[i])/2)
			}
			X.ApplyAdjoint(r, t)
			floats.Add(u, r)
			factor.Solve(u) // X'DX·Δu = r
			X.Apply(t, u)
			for i := range m {
				a, b := 1/w1[i], 1/w2[i]
				v[i] = (v[i] - a*z1[i] - b*z2[i] + (a*a-b*b)*t[i]) / (a*a + b*b)
				z1[i], z2[i] = a*(t[i]-v[i])-z1[i], -b*(t[i]+v[i])-z2[i]
			}
		}, nil
	})

	c, h := append(make([]float64, n), slices.Repeat([]float64{1}, m)...), slices.Concat(d, d)
	floats.Scale(-1, h[m:])
	result, err := nappe.Solve(context.Background(), &nappe.Problem{C: c, G: G, H: h}, &nappe.Options{Newton: newton})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: u = %.3f\n", result.Status, result.X[:n])
	// Output: optimal: u = [1.000 2.000]
}
