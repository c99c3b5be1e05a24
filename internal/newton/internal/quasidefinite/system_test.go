package quasidefinite

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
)

// The test matrices have this many positive nodes, and then this many negative ones.
const positives, negatives = 60, 80

// example is a quasi-definite matrix, both as a graph and in full.
type example struct {
	graph           Graph
	edges, diagonal []float64
	clique          dense.Mat
	full            *mat.SymDense
}

// newExample gives each negative node the given number of edges, and puts a clique on some positive nodes.
func newExample(rng *rand.Rand, degree int) *example {
	x := &example{full: mat.NewSymDense(positives+negatives, nil), clique: dense.MatOf(3, 3, []float64{2, 1, -1, 1, 3, 0.5, -1, 0.5, 4})}
	for node := range positives + negatives {
		sign := int8(1)
		if node >= positives {
			sign = -1
			for _, other := range rng.Perm(positives)[:degree] {
				x.graph.AddEdge(int32(node), int32(other))
				x.edges = append(x.edges, rng.NormFloat64())
				x.full.SetSym(node, other, x.edges[len(x.edges)-1])
			}
		}
		x.graph.AddNode(sign, true)
		x.diagonal = append(x.diagonal, float64(sign)*(0.5+rng.Float64()))
		x.full.SetSym(node, node, x.diagonal[node])
	}
	nodes := []int32{2, 3, 17}
	x.graph.Cliques = [][]int32{nodes}
	for a, i := range nodes {
		for b, j := range nodes[:a+1] {
			x.full.SetSym(int(i), int(j), x.full.At(int(i), int(j))+x.clique.At(a, b))
		}
	}
	return x
}

func (x *example) check(t *testing.T, rng *rand.Rand, s *System) {
	const order = positives + negatives
	if err := s.Factor(x.diagonal, slices.Repeat([]float64{1e-10}, order), 0); err != nil {
		t.Fatal(err)
	}
	var wants, sides [][]float64
	for k := range MaxBatch {
		wants, sides = append(wants, planted.Normal(rng, order)), append(sides, make([]float64, order))
		mat.NewVecDense(order, sides[k]).MulVec(x.full, mat.NewVecDense(order, wants[k]))
	}
	s.Solve(sides)
	for k, got := range sides {
		if miss := floats.Distance(got, wants[k], 2); !(miss < 1e-11) {
			t.Errorf("solution %d is off by %g", k, miss)
		}
	}
}

func TestEveryAssemblySolvesTheSameSystem(t *testing.T) {
	for name, c := range map[string]struct {
		degree                       int
		eliminate, dense, wantsPanel bool
	}{
		"augmented":               {degree: 2},
		"augmented, dense":        {degree: 2, dense: true},
		"normal equations":        {degree: 2, eliminate: true},
		"normal equations, dense": {degree: 8, eliminate: true, dense: true},
		"dense panel":             {degree: 50, eliminate: true, wantsPanel: true},
	} {
		t.Run(name, func(t *testing.T) {
			rng, e := rand.New(rand.NewPCG(1, 1)), dense.NewEngine(2)
			x := newExample(rng, c.degree)
			eliminate := append(make([]bool, positives), slices.Repeat([]bool{c.eliminate}, negatives)...)
			p, err := NewPlan(e, &x.graph, x.graph.Degrees(), Request{Eliminate: eliminate, Budget: math.Inf(1), Dense: c.dense})
			if err != nil {
				t.Fatal(err)
			}
			s := NewSystem(e, p)
			s.SetClique(0, x.clique)
			s.SetEdges(x.edges)
			if p.IsDense() != (c.dense || c.wantsPanel) || (len(p.paneled) > 0) != c.wantsPanel {
				t.Errorf("dense: %v, with %d rows in the panel", p.IsDense(), len(p.paneled))
			}
			// A second factorisation must leave nothing of the first.
			x.check(t, rng, s)
			x.check(t, rng, s)
		})
	}
}

func TestPlanOverItsBudgetIsNotMade(t *testing.T) {
	x := newExample(rand.New(rand.NewPCG(1, 1)), 8)
	eliminate := append(make([]bool, positives), slices.Repeat([]bool{true}, negatives)...)
	if p, err := NewPlan(dense.NewEngine(1), &x.graph, x.graph.Degrees(), Request{Eliminate: eliminate, Budget: 1}); p != nil || err != nil {
		t.Errorf("got the plan %v and the error %v, want neither", p, err)
	}
}
