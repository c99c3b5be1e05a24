package extendedschur

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/cones"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/testkit/newtontest"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
	"github.com/nappe-solver/nappe/kkt"
	"github.com/nappe-solver/nappe/linalg"
)

func run(t *testing.T, d *problem.Data) {
	s := New(dense.NewEngine(2), d)
	s.Regularize(1, 1)
	newtontest.SystemOf(d).Run(t, s)
}

func TestMeetsTheNewtonEquations(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 1))
		list := append(planted.Cones(rng, cone.KindNonnegative, cone.KindPSD), cone.PSD(9))
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { run(t, &planted.New(rng, list, problem.Solution, seed%2 == 0).Data) })
	}
}

func TestDenseMatricesOfLowRank(t *testing.T) {
	const order, variables = 24, 10
	rng := rand.New(rand.NewPCG(1, 1))
	vectors, s := planted.Rows(rng, variables, order), planted.Structure{Variables: variables, Cones: []cone.Cone{cone.PSD(order)}}
	for j := range order {
		for i := j; i < order; i++ {
			row := make([]float64, variables)
			for k, v := range vectors {
				if row[k] = v[i] * v[j]; i != j {
					row[k] *= math.Sqrt2
				}
			}
			s.G = append(s.G, row)
		}
	}
	run(t, &planted.Around(rng, s, problem.Solution).Data)
}

func TestOtherConesAreRefused(t *testing.T) {
	d := &planted.New(rand.New(rand.NewPCG(1, 1)), []cone.Cone{cone.PSD(3), cone.SecondOrder(3)}, problem.Solution, false).Data
	if cost, _ := Cost(d); !math.IsInf(cost, 1) {
		t.Errorf("the cost is %g, want +Inf", cost)
	}
}

func TestTheNextSolverTakesOverOnlyWhenTheDigitsRunOut(t *testing.T) {
	// A repeated column makes the matrix singular, but for the regularisation.
	for _, copies := range []int{1, 2} {
		g := &linalg.Sparse{Rows: 3, Start: []int{0}}
		for range copies {
			g.Index, g.Value = append(g.Index, 0, 1), append(g.Value, 1e4, 1e4)
			g.Start, g.Cols = append(g.Start, len(g.Index)), g.Cols+1
		}
		terms := problem.Terms{C: make([]float64, copies), H: make([]float64, 3), Cones: []cone.Cone{cone.PSD(2)}}
		e, d := dense.NewEngine(1), &problem.Data{P: problem.Zero(copies, copies), A: problem.Zero(0, copies), G: g, Terms: terms}
		s, scaling, identity, solved := New(e, d), cones.NewProduct(e, d.Cones), []float64{1, 0, 1}, false
		s.Regularize(1, 1)
		scaling.Accept(identity, identity)
		scaling.Scale(identity, identity)
		both := s.Until(func() kkt.Solver {
			return kkt.Func(func(context.Context, cone.Scaling) (func(kkt.Vector), error) {
				return func(kkt.Vector) { solved = true }, nil
			})
		})
		side := kkt.Vector{X: make([]float64, copies), Z: make([]float64, 3)}
		if err := cmp.Or(both.Factor(t.Context(), scaling), both.Solve(side)); err != nil || solved != (copies == 2) {
			t.Errorf("%d copies: the next solver ran: %t, with the error %v", copies, solved, err)
		}
	}
}
