package facial_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/rewrite/facial"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
	"github.com/nappe-solver/nappe/internal/testkit/rewritetest"
)

func reduceByCombinations(t *testing.T, d *problem.Data) *facial.Reduction {
	o := options()
	o.Vertex = func(lp *problem.Data) []float64 {
		r, err := nappe.Solve(t.Context(), rewritetest.Problem(lp), &nappe.Options{Vertex: true})
		if err != nil || r.Basis == nil {
			return nil
		}
		return r.X
	}
	return facial.Reduce(d, o)
}

// hiddenFace returns a pair in which only a sum of three constraints says that X is orthogonal to
// the given vectors, and its value. The solution is the last vector times its transpose.
func hiddenFace(rng *rand.Rand, orthogonal [][]float64, solution []float64) (p standard, value float64) {
	x := gram(solution)
	p.a = planted.Rows(rng, 5, len(x))
	for _, a := range p.a {
		for k := range a {
			// Whole numbers keep the sum exact.
			a[k] = float64(int(4 * a[k]))
		}
	}
	p.a[0] = gram(orthogonal...)
	floats.Sub(p.a[0], p.a[1])
	floats.Sub(p.a[0], p.a[2])
	// The slack is the projection on all that is orthogonal to the solution.
	p.c = gram(unit(order, 0), unit(order, 1), unit(order, 2), unit(order, 3), unit(order, 4), unit(order, 5))
	floats.AddScaled(p.c, -1/floats.Dot(solution, solution), x)
	for _, a := range p.a {
		p.b = append(p.b, floats.Dot(a, x))
		floats.AddScaled(p.c, rng.NormFloat64(), a)
	}
	p.b[0] = -p.b[1] - p.b[2]
	return p, floats.Dot(p.c, x)
}

func TestSeveralConstraintsTogetherExposeAFace(t *testing.T) {
	for name, c := range map[string]struct {
		orthogonal [][]float64
		solution   []float64
	}{
		"diagonal":            {[][]float64{unit(order, 1), unit(order, 4)}, []float64{1, 0, 2, -1, 0, 1}},
		"diagonally dominant": {[][]float64{{1, -1, 0, 0, 0, 0}, {0, 1, 0, 1, 0, 0}}, []float64{1, 1, 2, -1, 0, 1}},
	} {
		for seed := range uint64(4) {
			p, value := hiddenFace(rand.New(rand.NewPCG(seed, 7)), c.orthogonal, c.solution)
			for k, in := range []*planted.Instance{{Data: p.inMatrixVariable(), Objective: value}, {Data: p.asLMI(), Objective: -value}} {
				t.Run(fmt.Sprint(name, "/", seed, "/", k), func(t *testing.T) {
					if reduce(&in.Data) != nil {
						t.Fatal("one constraint exposes a face")
					}
					r := reduceByCombinations(t, &in.Data)
					if r == nil || r.Data.Cones[0].Order() != order-len(c.orthogonal) {
						t.Fatalf("got %+v, want two nodes fewer", r)
					}
					if err := rewritetest.RoundTrip(t, in, rewritetest.Rewritten{Data: r.Data, Rewrite: r}); err != nil {
						t.Error(err)
					}
				})
			}
		}
	}
}

func TestASumThatOnlyNearlyVanishesExposesNothing(t *testing.T) {
	p, _ := hiddenFace(rand.New(rand.NewPCG(1, 7)), [][]float64{unit(order, 1)}, []float64{1, 0, 2, -1, 0, 1})
	p.b = slices.Clone(p.b)
	p.b[0] += 1e-10
	for _, d := range []problem.Data{p.inMatrixVariable(), p.asLMI()} {
		if reduceByCombinations(t, &d) != nil {
			t.Error("a thin interior was taken for none")
		}
	}
}
