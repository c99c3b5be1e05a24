package boundedsdp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/structured/boundedsdp"
)

// Fair principal components: find the plane that keeps the most variance of two
// populations, and as much of one as of the other. The projections of rank two
// relax to the matrices with 0 ⪯ X ⪯ I and Tr X = 2.
func ExampleSolve() {
	first := mat.NewSymDense(3, []float64{9, 1, 0, 1, 4, 1, 0, 1, 0.5})
	second := mat.NewSymDense(3, []float64{3, 0, 1, 0, 1, 0, 1, 0, 5})
	var cost, difference mat.SymDense
	cost.ScaleSym(-1, first)
	difference.AddSym(&cost, second)

	r, err := boundedsdp.Solve(context.Background(), &boundedsdp.Problem{
		C: &cost,
		A: []mat.Symmetric{mat.NewDiagDense(3, []float64{1, 1, 1}), &difference},
		B: []float64{2, 0},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	var kept, square mat.Dense
	kept.Mul(second, r.X)
	square.Mul(r.X, r.X)
	fmt.Printf("%s: the plane keeps %.3f and %.3f\n", r.Status, -r.Objective, mat.Trace(&kept))
	fmt.Println("X is a projection:", mat.EqualApprox(&square, r.X, 1e-6))
	// Output:
	// optimal: the plane keeps 7.566 and 7.566
	// X is a projection: true
}
