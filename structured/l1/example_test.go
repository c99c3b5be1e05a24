package l1_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/structured/l1"
)

// A thermometer reads Fahrenheit, but two of its readings were mistyped. The fit
// ignores them, where least squares would be pulled far off.
func Example_robustRegression() {
	celsius := []float64{0, 5, 10, 15, 20, 25, 30, 35, 40}
	readings := []float64{32, 41, 500, 59, 68, 77, 8.6, 95, 104}

	r, err := l1.Solve(context.Background(), &l1.Problem{X: mat.NewDense(9, 1, celsius), D: readings}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: F = %.3f·C + %.3f\n", r.Status, r.U[0], r.Intercept)
	// Output: optimal: F = 1.800·C + 32.000
}
