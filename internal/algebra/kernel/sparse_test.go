package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func fencedRandom(t *testing.T, rng *rand.Rand, n int) []float64 {
	v := fenced(t, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func TestSparseProductOfEveryWidth(t *testing.T) {
	const rows, depth, from = 7, 9, 2
	rng := rand.New(rand.NewPCG(1, 2))
	var s SparseRows
	for i := range rows {
		// Some rows are empty, and a column may repeat.
		for range i % 3 * 4 {
			s.Append(rng.IntN(depth), rng.NormFloat64())
		}
		s.EndRow()
	}
	for cols := 1; cols < 3*sparseWidth; cols++ {
		stride := cols + cols%3
		src, got := fencedRandom(t, rng, (depth-1)*stride+cols), fencedRandom(t, rng, (rows-from-1)*stride+cols)
		want := slices.Clone(got)
		for i := from; i < rows; i++ {
			columns, values := s.Row(i)
			for k, j := range columns {
				floats.AddScaled(want[(i-from)*stride:][:cols], values[k], src[int(j)*stride:][:cols])
			}
		}
		if s.AddProduct(got, stride, from, rows, src, stride, cols); !floats.EqualApprox(got, want, 1e-13) {
			t.Fatalf("%d columns: got %v, want %v", cols, got, want)
		}
	}
}

func TestPairProducts(t *testing.T) {
	const order, count = 5, 11
	rng := rand.New(rand.NewPCG(3, 4))
	var p Pairs
	for range count + 1 {
		p.Append(rng.Int32N(order), rng.Int32N(order))
	}
	for terms := 1; terms < 5; terms++ {
		rows, got := fencedRandom(t, rng, order*terms*2*PairLanes), fencedRandom(t, rng, count*PairLanes)
		want, plain := slices.Clone(got), slices.Clone(got)
		for at := range want {
			entry := func(index int32, term, half int) float64 {
				return rows[((int(index)*terms+term)*2+half)*PairLanes+at%PairLanes]
			}
			for term, place := 0, p.indices[at/PairLanes*2:]; term < terms; term++ {
				want[at] += entry(place[0], term, 0)*entry(place[1], term, 1) + entry(place[0], term, 1)*entry(place[1], term, 0)
			}
		}
		addPairProductsPlain(plain, p.indices[:2*count], rows, 2*PairLanes*terms)
		if p.AddProducts(got, rows, terms); !floats.EqualApprox(got, want, 1e-13) || !floats.EqualApprox(plain, want, 1e-13) {
			t.Fatalf("%d terms: got %v and %v, want %v", terms, got, plain, want)
		}
	}
}
