package nappe_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/linalg"
)

// tape reads a small problem from bytes. Most of what it reads is valid, so that the solver is reached too.
type tape []byte

func (t *tape) below(n int) int {
	if len(*t) == 0 {
		return 0
	}
	b := (*t)[0]
	*t = (*t)[1:]
	return int(b) % n
}

// nearly returns n, or rarely a neighbour.
func (t *tape) nearly(n int) int {
	if k := t.below(256); k >= 254 {
		return n + 2*(k-254) - 1
	}
	return n
}

func (t *tape) number() float64 {
	odd := []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, -1e150, 1e-150, math.SmallestNonzeroFloat64}
	k := t.below(256)
	if place := 255 - k; place < len(odd) {
		return odd[place]
	}
	return float64(k%7 - 3)
}

func (t *tape) vector(n int) []float64 {
	v := make([]float64, max(t.nearly(n), 0))
	for i := range v {
		v[i] = t.number()
	}
	return v
}

func (t *tape) matrix(rows, cols int) *linalg.Triplets {
	m := &linalg.Triplets{Rows: t.nearly(rows), Cols: t.nearly(cols)}
	for range t.below(min(rows*cols, 12) + 1) {
		m.Add(t.nearly(t.below(rows)), t.below(cols), t.number())
	}
	return m
}

func (t *tape) cone() cone.Cone {
	size := t.nearly(t.below(4))
	return [...]cone.Cone{
		cone.Nonnegative(size), cone.SecondOrder(size), cone.PSD(size), cone.Exponential(), cone.DualExponential(),
		cone.Power([]float64{4 + t.number(), 1}, size), cone.DualPower([]float64{1}, size),
		cone.PSDOnPattern(size, []cone.Entry{{}, {Row: size - 1, Col: t.below(2)}}),
	}[t.below(8)]
}

func (t *tape) problem() *nappe.Problem {
	p, n, equalities, rows := new(nappe.Problem), t.below(5), t.below(3), 0
	for k := range t.below(4) {
		p.Cones = append(p.Cones, t.cone())
		rows += max(p.Cones[k].Dim(), 0)
	}
	p.C, p.H, p.B = t.vector(n), t.vector(rows), t.vector(equalities)
	p.G, p.A = t.matrix(rows, n), t.matrix(equalities, n)
	if t.below(4) == 0 {
		p.P = t.matrix(n, n)
	}
	return p
}

// FuzzSolve requires an error that is no panic, or else a status that Verify confirms.
func FuzzSolve(f *testing.F) {
	source := rand.NewChaCha8([32]byte{})
	for range 300 {
		seed := make([]byte, 120)
		_, _ = source.Read(seed)
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p := (*tape)(&data).problem()
		r, err := nappe.Solve(t.Context(), p, &nappe.Options{Threads: 1})
		if err != nil {
			if strings.Contains(err.Error(), "panic") {
				t.Fatalf("%v\n%+v\nP %v\nG %v\nA %v", err, p, p.P, p.G, p.A)
			}
			return
		}
		// Verify can check a pattern only if it holds the whole diagonal.
		for _, c := range p.Cones {
			if c.Pattern() != nil {
				return
			}
		}
		if r.Status == nappe.Optimal || r.Status == nappe.PrimalInfeasible || r.Status == nappe.DualInfeasible {
			if _, err := nappe.Verify(p, &r.Point, r.Status, 0); err != nil {
				t.Fatalf("%s, but %v\n%+v\nP %v\nG %v\nA %v\n%v", r.Status, err, p, p.P, p.G, p.A, r.Point)
			}
		}
	})
}
