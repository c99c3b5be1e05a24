package nuclear_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/structured/nuclear"
)

// System identification: the order of a linear system is the rank of the Hankel
// matrix H of its impulse response, which noise makes full. Minimising
// ‖H(measured + u)‖* + γ‖u‖²/2 finds a nearby response of low order.
func ExampleSolve() {
	const rows, cols, samples, gamma = 20, 21, 40, 15
	noise := rand.New(rand.NewPCG(1, 2))
	measured := make([]float64, samples)
	for t := range measured {
		// A damped oscillation and a decay: the order is three.
		time := float64(t)
		measured[t] = math.Pow(0.95, time)*math.Cos(0.6*time) + math.Pow(0.8, time) + 0.01*noise.NormFloat64()
	}
	hankel := func(entry func(t int) float64) *mat.Dense {
		h := mat.NewDense(rows, cols, nil)
		h.Apply(func(i, j int, _ float64) float64 { return entry(i + j) }, h)
		return h
	}

	weight := mat.NewDiagDense(samples, nil)
	p := &nuclear.Problem{D: hankel(func(t int) float64 { return -measured[t] }), P: weight}
	for k := range samples {
		unit := make([]float64, samples)
		unit[k] = 1
		p.X = append(p.X, hankel(func(t int) float64 { return unit[t] }))
		weight.SetDiag(k, gamma)
	}
	r, err := nuclear.Solve(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: the leading singular values are %.2f\n", r.Status, r.SingularValues[:6])
	// Output:
	// optimal: the leading singular values are [4.57 3.23 1.65 0.00 0.00 0.00]
}
