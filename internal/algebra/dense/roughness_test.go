package dense

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestSingleUpdateAgreesWithSyrk(t *testing.T) {
	eachEngine(t, func(r trial) {
		for _, s := range r.shapes(20, [][3]int{{211, 13}}, [][3]int{{500, 380}}) {
			n, depth := s[0]+1, s[1]+1
			u, weights, got := r.matrix(depth, n), r.vector(depth), r.upper(n, n)
			want := got.clone()
			r.Syrk(Transposed, -1, u, weights, 1, want)
			r.subtractSingle(got, u, weights)
			r.same(got.Data, want.Data, depth<<26, n, depth)
		}
	})
}

func TestRoughnessFollowsTheCondition(t *testing.T) {
	r := newTrial(t, 2)
	if !r.set.HasFastSingle() {
		t.Skip("this processor has no kernel for single precision")
	}
	const n = roughOrder + 5
	var roughness Roughness
	low, d := r.matrix(20, n), make([]float64, n)
	guard := Guard{Signs: slices.Repeat([]int8{1}, n), Floor: make([]float64, n), Replacement: slices.Repeat([]float64{1}, n)}
	// The second matrix starts in single precision and must start again, and the third only restores the trust.
	for _, c := range []struct {
		ridge, tolerance float64
		rough            bool
	}{{1, 1e-4, true}, {1e-7, 1e-5, false}, {1, 1e-12, false}, {1, 1e-4, true}} {
		a, x, b := NewMat(n, n), r.vector(n), make([]float64, n)
		r.Syrk(Transposed, 1, low, nil, 0, a)
		for i := range n {
			a.Row(i)[i] += c.ridge
		}
		r.Symv(1, a, x, 0, b)
		replaced := roughness.LDL(r.Engine, a, d, guard)
		r.Trsv(Transposed, a, b)
		floats.Div(b, d)
		r.Trsv(NoTrans, a, b)
		if off := floats.Distance(b, x, math.Inf(1)); replaced > 0 || roughness.rough != c.rough || !(off < c.tolerance) {
			t.Errorf("%+v: rough is %t, with %d pivots replaced and an error of %g", c, roughness.rough, replaced, off)
		}
	}
}
