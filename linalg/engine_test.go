package linalg_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/linalg"
)

func uniform(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.Float64()
	}
	return v
}

func product(m mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(m, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func checkProducts(t *testing.T, rng *rand.Rand, op linalg.Operator, want mat.Matrix) {
	t.Helper()
	rows, cols := op.Dims()
	x, y := uniform(rng, cols), uniform(rng, rows)
	forward, adjoint := uniform(rng, rows), uniform(rng, cols)
	op.Apply(forward, x)
	op.ApplyAdjoint(adjoint, y)
	if !floats.EqualApprox(forward, product(want, x), 1e-12) || !floats.EqualApprox(adjoint, product(want.T(), y), 1e-12) {
		t.Errorf("the products with a %d×%d matrix differ from gonum's", rows, cols)
	}
}

func TestEngineAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 7, 130} {
		e, m := linalg.NewEngine(0), 3*n+2
		x := mat.NewDense(m, n+3, uniform(rng, m*(n+3))).Slice(0, m, 2, n+2).(*mat.Dense)
		checkProducts(t, rng, e.Operator(x), x)

		d := uniform(rng, m)
		d[1] = 0
		var want mat.Dense
		want.Product(x.T(), mat.NewDiagDense(m, d), x)
		gram := mat.NewSymDense(n+1, uniform(rng, (n+1)*(n+1))).SliceSym(1, n+1).(*mat.SymDense)
		if err := e.Gram(t.Context(), gram, x, d); err != nil || !mat.EqualApprox(gram, &want, 1e-12) {
			t.Fatalf("order %d: the Gram product differs from gonum's; error %v", n, err)
		}

		factor, err := e.Cholesky(t.Context(), gram)
		if err != nil {
			t.Fatal(err)
		}
		right := uniform(rng, n)
		solution := slices.Clone(right)
		factor.Solve(solution)
		if !floats.EqualApprox(product(&want, solution), right, 1e-10) {
			t.Errorf("order %d: Solve does not invert the matrix", n)
		}
	}
}

func TestEngineReportsFailures(t *testing.T) {
	e, x := linalg.NewEngine(1), mat.NewDense(3, 2, nil)
	if e.Gram(t.Context(), mat.NewSymDense(3, nil), x, nil) == nil || e.Gram(t.Context(), mat.NewSymDense(2, nil), x, []float64{1}) == nil {
		t.Error("Gram accepted sizes that do not match")
	}
	if _, err := e.Cholesky(t.Context(), mat.NewSymDense(2, []float64{1, 2, 2, 1})); !errors.Is(err, linalg.ErrNotPositiveDefinite) {
		t.Errorf("an indefinite matrix gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := e.Gram(ctx, mat.NewSymDense(2, nil), x, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Gram gave %v", err)
	}
	if _, err := e.Cholesky(ctx, mat.NewSymDense(1, []float64{1})); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Cholesky gave %v", err)
	}
	if _, err := e.Cholesky(t.Context(), mat.NewSymDense(1, []float64{1})); err != nil {
		t.Errorf("after a cancelled call: %v", err)
	}
}
