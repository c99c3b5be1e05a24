package nappe_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
)

func TestVerifyAcceptsEachAnswerForItsOwnStatusOnly(t *testing.T) {
	for seed := range 60 {
		p := problemOf(instance(seed, mixes["all"]))
		r := solve(t, p, nil)
		for _, status := range statusFor {
			if _, err := nappe.Verify(p, &r.Point, status, 0); (err == nil) != (status == r.Status) {
				t.Errorf("seed %d: %s checked as %s: %v", seed, r.Status, status, err)
			}
		}
	}
}

func TestVerifySaysWhatFails(t *testing.T) {
	exact := func() *nappe.Point {
		return &nappe.Point{X: []float64{0.25, 0.75}, Y: []float64{-0.75}, Z: []float64{0.5, 0, 0}}
	}
	if m, err := nappe.Verify(smallQP(), exact(), nappe.Optimal, 0); err != nil || m.Objective != -0.1875 {
		t.Errorf("the exact optimum gave %+v and %v", m, err)
	}
	for want, spoil := range map[string]func(*nappe.Point){
		"primal residual": func(p *nappe.Point) { p.X[1] += 1e-6 },
		"dual residual":   func(p *nappe.Point) { p.Y[0] += 1e-6 },
		"gap":             func(p *nappe.Point) { p.Z[0], p.Z[1] = 1.5, 1 },
		"outside":         func(p *nappe.Point) { p.Z[0], p.Z[1] = 0, -0.5 },
		"y has 2 entries": func(p *nappe.Point) { p.Y = p.X },
	} {
		point := exact()
		spoil(point)
		_, err := nappe.Verify(smallQP(), point, nappe.Optimal, 0)
		requireError(t, err, want)
	}
	near := exact()
	near.Y[0] += 1e-6
	if _, err := nappe.Verify(smallQP(), near, nappe.AlmostOptimal, 0); err != nil {
		t.Error(err)
	}
	_, err := nappe.Verify(smallQP(), exact(), nappe.TimeLimit, 0)
	requireError(t, err, "no claim")
}

// The completion of largest determinant is the one whose inverse is zero off the pattern.
func TestCompleteDualMaximisesTheDeterminant(t *testing.T) {
	const order = 9
	given := mat.NewSymDense(order, nil)
	var band []cone.Entry
	for _, e := range lowerTriangle(order) {
		if e.Row-e.Col <= 2 {
			band = append(band, e)
			given.SetSym(e.Row, e.Col, 1/float64(1+e.Row-e.Col)+0.01*float64(e.Col))
		}
	}
	whole, err := nappe.CompleteDual(cone.PSDOnPattern(order, band), vec(given, band))
	var factor mat.Cholesky
	var inverse mat.SymDense
	if err != nil || !factor.Factorize(whole) || factor.InverseTo(&inverse) != nil {
		t.Fatalf("the completion is not positive definite; error %v", err)
	}
	// The completion raises the diagonal by 1e-12 of itself, to stay clear of singularity.
	if moved := floats.Distance(vec(whole, band), vec(given, band), math.Inf(1)); moved > 1.01e-12*given.At(order-1, order-1) {
		t.Errorf("a given entry moved by %g", moved)
	}
	for _, e := range lowerTriangle(order) {
		if entry := inverse.At(e.Row, e.Col); e.Row-e.Col > 2 && math.Abs(entry) > 1e-9 {
			t.Errorf("the inverse has %g at %v", entry, e)
		}
	}
}

func TestCompleteDualRefusesBadInput(t *testing.T) {
	_, err := nappe.CompleteDual(cone.SecondOrder(3), make([]float64, 3))
	requireError(t, err, "not a PSD cone")
	_, err = nappe.CompleteDual(cone.PSD(2), []float64{1, math.NaN(), 1})
	requireError(t, err, "z[1] is NaN")
	cycle := []cone.Entry{{}, {Row: 1, Col: 1}, {Row: 2, Col: 2}, {Row: 3, Col: 3}, {Row: 1}, {Row: 2, Col: 1}, {Row: 3, Col: 2}, {Row: 3}}
	_, err = nappe.CompleteDual(cone.PSDOnPattern(4, cycle), []float64{1, 1, 1, 1, 0, 0, 0, 0})
	requireError(t, err, "chordal")
}
