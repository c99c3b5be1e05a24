package kkt_test

import (
	"context"
	"errors"
	"testing"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/kkt"
)

func TestFuncSolvesWithItsLatestFactorisation(t *testing.T) {
	factorisations := 0.0
	solver := kkt.Func(func(context.Context, cone.Scaling) (func(kkt.Vector), error) {
		factorisations++
		if factorisations > 2 {
			return nil, kkt.ErrSingular
		}
		pivot := factorisations
		return func(v kkt.Vector) { v.X[0] /= pivot }, nil
	})
	for _, want := range []float64{6, 3} {
		v := kkt.Vector{X: []float64{6}}
		if err := errors.Join(solver.Factor(t.Context(), nil), solver.Solve(v)); err != nil || v.X[0] != want {
			t.Errorf("got %v and error %v, want %v", v.X[0], err, want)
		}
	}
	if err := solver.Factor(t.Context(), nil); !errors.Is(err, kkt.ErrSingular) {
		t.Errorf("got %v, want the function's error", err)
	}
}
