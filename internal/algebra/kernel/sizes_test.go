package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTheKernelsOnSizesAgreeWithTheirDefinitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for n := range 45 {
		x, y, start := make([]float64, n), make([]float64, n), make([]float64, n)
		raised, added, logs := make([]float64, n), make([]float64, n), make([]float64, n)
		least, most, sum, logSum := math.Inf(1), 0.0, 0.0, 0.0
		for i := range n {
			x[i], y[i], start[i] = math.Ldexp(rng.NormFloat64(), rng.IntN(9)-4), rng.NormFloat64(), rng.Float64()
			raised[i], added[i], logs[i] = max(start[i], math.Abs(3*x[i])), start[i]+math.Abs(3*x[i]), start[i]+RoughLog2(x[i])
			least, most, sum, logSum = min(least, math.Abs(x[i])), max(most, math.Abs(x[i]*y[i])), sum+math.Abs(x[i]*y[i]), logSum+RoughLog2(x[i])
		}
		gotRaised, gotAdded, gotLogs := slices.Clone(start), slices.Clone(start), slices.Clone(start)
		RaiseToSizes(gotRaised, -3, x)
		got := []float64{MinAbs(x), MaxAbsProduct(x, y), AddSizes(gotAdded, -3, x, y), AddLogs(gotLogs, x)}
		got, want := slices.Concat(got, gotRaised, gotAdded, gotLogs), slices.Concat([]float64{least, most, sum, logSum}, raised, added, logs)
		if !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("length %d: got %v, want %v", n, got, want)
		}
	}
}

func TestRoughLog2IsExactAtPowersOfTwoAndNearBetween(t *testing.T) {
	for exponent := -1022; exponent <= 1023; exponent += 5 {
		for _, fraction := range []float64{-1, 1, 1.44, -1.999} {
			off := RoughLog2(math.Ldexp(fraction, exponent)) - float64(exponent) - math.Log2(math.Abs(fraction))
			if math.Abs(off) > 0.09 || math.Abs(fraction) == 1 && off != 0 {
				t.Errorf("%v·2^%d: off by %v", fraction, exponent, off)
			}
		}
	}
}
