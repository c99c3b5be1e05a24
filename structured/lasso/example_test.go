package lasso_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/structured/lasso"
)

// measure takes 60 random measurements of a signal of 400 entries, three of which are not zero.
func measure() *lasso.Problem {
	random := rand.New(rand.NewPCG(1, 2))
	x, d := mat.NewDense(60, 400, nil), make([]float64, 60)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	for i := range d {
		d[i] = 3*x.At(i, 17) - 2*x.At(i, 150) + x.At(i, 333)
	}
	return &lasso.Problem{X: x, D: d, NoIntercept: true}
}

// Far fewer measurements than unknowns recover a sparse signal.
func Example_sparseRecovery() {
	p := measure()
	p.Lambda = 0.1
	r, err := lasso.Solve(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	for j, u := range r.U {
		if u != 0 {
			fmt.Printf("u[%d] = %.2f\n", j, u)
		}
	}
	// Output:
	// u[17] = 3.00
	// u[150] = -2.00
	// u[333] = 1.00
}

// The entries come in as λ falls, the largest first.
func ExamplePath() {
	lambdas := []float64{1000, 90, 10}
	results, err := lasso.Path(context.Background(), measure(), lambdas, nil)
	if err != nil {
		log.Fatal(err)
	}
	for k, r := range results {
		var selected []int
		for j, u := range r.U {
			if u != 0 {
				selected = append(selected, j)
			}
		}
		fmt.Println(lambdas[k], selected)
	}
	// Output:
	// 1000 []
	// 90 [17 150]
	// 10 [17 150 333]
}
