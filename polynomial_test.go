package nappe_test

import (
	"math"
	"slices"
	"testing"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/linalg"
)

// rosenbrockRelaxation returns the moment relaxation of minimising Σ 100·(xᵢ − xᵢ₋₁²)² + (1 − xᵢ₋₁)², whose value is 0.
// A monomial is the sorted list of its four factors, with 0 for the constant.
func rosenbrockRelaxation(n int) *nappe.Problem {
	var basis [][2]int
	for i := range n + 1 {
		for j := i; j <= n; j++ {
			basis = append(basis, [2]int{i, j})
		}
	}
	moments := map[[4]int]int{}
	moment := func(factors ...int) int {
		slices.Sort(factors)
		if _, seen := moments[[4]int(factors)]; !seen {
			moments[[4]int(factors)] = len(moments)
		}
		return moments[[4]int(factors)]
	}
	entries := lowerTriangle(len(basis))
	g, h := &linalg.Triplets{Rows: len(entries)}, make([]float64, len(entries))
	h[0] = 1
	for k, e := range entries[1:] {
		weight, u, v := -math.Sqrt2, basis[e.Row], basis[e.Col]
		if e.Row == e.Col {
			weight = -1
		}
		g.Add(k+1, moment(u[0], u[1], v[0], v[1]), weight)
	}
	g.Cols = len(moments)
	c := make([]float64, g.Cols)
	for i := 2; i <= n; i++ {
		c[moment(0, 0, i, i)] += 100
		c[moment(0, i, i-1, i-1)] -= 200
		c[moment(i-1, i-1, i-1, i-1)] += 100
		c[moment(0, 0, 0, i-1)] -= 2
		c[moment(0, 0, i-1, i-1)]++
	}
	return &nappe.Problem{C: c, Constant: float64(n - 1), G: g, H: h, Cones: []cone.Cone{cone.PSD(len(basis))}}
}

// With one corrector an iteration, this takes over 30.
func TestCorrectorsSaveTheFactorisationsOfAMomentRelaxation(t *testing.T) {
	for _, o := range []nappe.Options{{Method: nappe.InteriorPoint}, {Method: nappe.InteriorPoint, NoPresolve: true}} {
		r := checkAgainst(t, nil, nappe.Optimal, rosenbrockRelaxation(9), o)
		if math.Abs(r.Objective) > 1e-6 || r.Iterations > 24 {
			t.Errorf("NoPresolve %v: %v after %d iterations, want 0 within 24", o.NoPresolve, r.Objective, r.Iterations)
		}
	}
}
