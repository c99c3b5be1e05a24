package svm_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/structured/svm"
)

// glyphs are the digits on a grid of five rows of three pixels.
var glyphs = []string{
	"####.##.##.####", ".#.##..#..#.###", "###..#####..###", "###..#.##..####", "#.##.####..#..#",
	"####..###..####", "####..####.####", "###..#.#..#..#.", "####.#####.####", "####.####..####",
}

// digits returns noisy images of the digits, and their labels.
func digits(rng *rand.Rand, count int) (*mat.Dense, []int) {
	images, labels := mat.NewDense(count, len(glyphs[0]), nil), make([]int, count)
	for i := range labels {
		labels[i] = rng.IntN(len(glyphs))
		for j, pixel := range glyphs[labels[i]] {
			ink := 0.2 * rng.NormFloat64()
			if pixel == '#' {
				ink++
			}
			images.Set(i, j, ink)
		}
	}
	return images, labels
}

func ExampleMulticlass() {
	rng := rand.New(rand.NewPCG(1, 2))
	images, labels := digits(rng, 2000)
	r, err := svm.Multiclass(context.Background(), &svm.Problem{X: images, Labels: labels}, nil)
	if err != nil {
		log.Fatal(err)
	}
	unseen, truth := digits(rng, 1000)
	guesses, err := r.Predict(unseen)
	if err != nil {
		log.Fatal(err)
	}
	right := 0
	for i, guess := range guesses {
		if guess == truth[i] {
			right++
		}
	}
	fmt.Printf("%s, objective %.2f, %d of %d new digits read\n", r.Status, r.Objective, right, len(truth))
	// Output: optimal, objective 122.43, 988 of 1000 new digits read
}

// No line separates a ring from the one around it, but an RBF kernel does.
func ExampleBinary() {
	points, labels := mat.NewDense(60, 2, nil), make([]int, 60)
	for i := range labels {
		labels[i] = i % 2
		radius := float64(1 + labels[i])
		points.SetRow(i, []float64{radius * math.Cos(float64(i)), radius * math.Sin(float64(i))})
	}
	r, err := svm.Binary(context.Background(), &svm.Problem{X: points, Labels: labels, Kernel: svm.Kernel{Kind: svm.RBF}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Predict(mat.NewDense(3, 2, []float64{0, 0, 0, -1.1, 1.5, 1.5})))
	// Output: [0 0 1] <nil>
}

// Either feature separates the two samples. Told that the second is
// unreliable, the classifier leaves it out.
func ExampleRobust() {
	p := &svm.Problem{X: mat.NewDense(2, 2, []float64{-1, -1, 1, 1}), Labels: []int{0, 1}, Gamma: 10}
	for _, spread := range []float64{0, 0.5, 2} {
		p.Shapes = []mat.Matrix{mat.NewDiagDense(2, []float64{0, spread})}
		r, err := svm.Robust(context.Background(), p, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("spread %.1f: weights %.2f and %.2f\n", spread, r.Weights.At(0, 0), math.Abs(r.Weights.At(0, 1)))
	}
	// Output:
	// spread 0.0: weights 0.50 and 0.50
	// spread 0.5: weights 0.80 and 0.40
	// spread 2.0: weights 1.00 and 0.00
}
