package extended

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
)

func exact(a Number) *big.Float {
	sum := new(big.Float).SetPrec(300).SetFloat64(a.High)
	return sum.Add(sum, big.NewFloat(a.Low))
}

func distance(a Number, want *big.Float) float64 {
	difference := exact(a)
	d, _ := difference.Sub(difference, want).Float64()
	return math.Abs(d)
}

func TestArithmeticHasThirtyDigits(t *testing.T) {
	// The length covers the vector kernel and its tail.
	const n, tolerance = 11, 1e-29
	rng := rand.New(rand.NewPCG(1, 2))
	random := func() Number { return exactSum(0.5+rng.Float64(), 1e-16*rng.NormFloat64()) }
	a, x, y, want := random().Negated(), NewVector(n), NewVector(n), make([]*big.Float, n)
	for i := range n {
		x.Set(i, random())
		y.Set(i, random())
		want[i] = exact(a)
		want[i].Mul(want[i], exact(x.At(i))).Add(want[i], exact(y.At(i)))
		inverse := exact(Of(1))
		if d := max(distance(a.Mul(x.At(i)).Add(y.At(i)), want[i]), distance(x.At(i).Inverse(), inverse.Quo(inverse, exact(x.At(i))))); d > tolerance {
			t.Errorf("the scalars of entry %d are off by %g", i, d)
		}
	}
	y.AddScaled(a, x)
	for i := range n {
		if d := distance(y.At(i), want[i]); d > tolerance {
			t.Errorf("entry %d is off by %g", i, d)
		}
	}
}

func TestLDLInvertsAHilbertMatrix(t *testing.T) {
	// The condition number is 2e17 at a unit diagonal, which leaves five of the factor's 22 digits.
	// The last entry of the inverse is (2n − 1)·C(2n − 2, n − 1)².
	const n, want = 13, 25 * 2704156.0 * 2704156.0
	f, v := NewLDL(n), make([]float64, n)
	for i := range n {
		for j := i; j < n; j++ {
			f.AddUpper(i, j, Of(float64(i+j+1)).Inverse())
		}
	}
	if v[n-1] = 1; !f.Factor(dense.NewEngine(1), n) {
		t.Fatal("the factorisation failed")
	}
	if f.Solve(dense.NewEngine(2), v); math.Abs(v[n-1]/want-1) > 1e-4 {
		t.Errorf("got %g, want %g", v[n-1], want)
	}
}

func TestLDLOfASparseQuasiDefiniteMatrixOnThreads(t *testing.T) {
	const n, positive = 2*panelRows + 45, 200
	rng, f, v := rand.New(rand.NewPCG(3, 4)), NewLDL(n), make([]float64, n)
	// The entries are integers, so that the right side of the solution xᵢ = i is exact.
	for i := range n {
		diagonal := math.Copysign(100, float64(positive-1-i))
		f.AddUpper(i, i, Of(diagonal))
		v[i] += diagonal * float64(i)
		for range 3 {
			if j := rng.IntN(n); j != i {
				f.AddUpper(i, j, Of(3))
				v[i], v[j] = v[i]+3*float64(j), v[j]+3*float64(i)
			}
		}
	}
	if !f.Factor(dense.NewEngine(2), positive) {
		t.Fatal("the factorisation failed")
	}
	x := f.Solve(dense.NewEngine(2), v)
	for i := range n {
		if d := distance(x.At(i), big.NewFloat(float64(i))); d > 1e-21*n {
			t.Fatalf("entry %d is off by %g", i, d)
		}
	}
}

func TestProductHasTwentyTwoDigits(t *testing.T) {
	const depth, n = 70, tileRows + 9
	rng, a := rand.New(rand.NewPCG(5, 6)), dense.NewMat(depth, n)
	// The columns have norms of about 2 to the power of their numbers.
	for at := range a.Data {
		a.Data[at] = math.Ldexp(rng.NormFloat64()/math.Sqrt(depth), at%n)
	}
	var operand Operand
	operand.Set(a)
	visited := 0
	new(Multiplier).Upper(dense.NewEngine(1), &operand, &operand, func(i, first int, entries Vector) {
		for k := range entries.High {
			var want Number
			for p := range depth {
				want = want.Add(Of(a.At(p, i)).Mul(Of(a.At(p, first+k))))
			}
			if visited++; distance(entries.At(k), exact(want)) > math.Ldexp(1e-22, i+first+k) {
				t.Fatalf("entry (%d, %d) is %v, want %v", i, first+k, entries.At(k), want)
			}
		}
	})
	if visited != n*(n+1)/2 {
		t.Errorf("%d entries were computed", visited)
	}
}
