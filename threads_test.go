package nappe_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
	"github.com/nappe-solver/nappe/linalg"
)

// bandedProgram has bounds, inequalities and short second-order cones on neighbouring variables. It returns the planted optimum too.
func bandedProgram(t *testing.T, n int) (*nappe.Problem, float64) {
	rng := rand.New(rand.NewPCG(3, 4))
	cones := []cone.Cone{cone.Nonnegative(3 * n / 2)}
	for k := range n / 4 {
		cones = append(cones, cone.SecondOrder(3+k%3))
	}
	s, z := planted.Pair(rng, cones, 0)
	x, entries := planted.Normal(rng, n), linalg.Triplets{Rows: len(s), Cols: n}
	for i := range s {
		if i < n {
			entries.Add(i, i, -1)
			continue
		}
		for k, first := 0, (i-n)*(n-3)/(len(s)-n); k < 3; k++ {
			entries.Add(i, first+k, rng.NormFloat64())
		}
	}
	g, err := entries.Compress()
	if err != nil {
		t.Fatal(err)
	}
	p, optimum := &nappe.Problem{C: make([]float64, n), G: g, H: make([]float64, len(s)), Cones: cones}, 0.0
	g.Apply(p.H, x)
	g.ApplyAdjoint(p.C, z)
	for i := range s {
		p.H[i] += s[i]
	}
	for j := range x {
		p.C[j] = -p.C[j]
		optimum += p.C[j] * x[j]
	}
	return p, optimum
}

func TestThreadsShareALargeSparseProblem(t *testing.T) {
	p, optimum := bandedProgram(t, 14000)
	for _, threads := range []int{2, 5} {
		o := &nappe.Options{Threads: threads}
		r := solve(t, p, o)
		if r.Status != nappe.Optimal || math.Abs(r.Objective-optimum) > 1e-7*math.Abs(optimum) {
			t.Errorf("on %d threads: %s at %v, want %v", threads, r.Status, r.Objective, optimum)
		}
		if !sameBits(r, solve(t, p, o)) {
			t.Errorf("on %d threads: two solves differ", threads)
		}
	}
}

func TestThreadsShareOneLargeMatrix(t *testing.T) {
	p := onGraph(rand.New(rand.NewPCG(3, 1)), 330, func(i, j int) bool { return (i+j)%3 == 0 }).problem(false)
	one := checkAgainst(t, nil, nappe.Optimal, p, nappe.Options{Threads: 1, Method: nappe.Schur, NoStructure: true})
	for _, threads := range []int{2, 3} {
		checkAgainst(t, one, nappe.Optimal, p, nappe.Options{Threads: threads, Method: nappe.Schur, NoStructure: true})
	}
}
