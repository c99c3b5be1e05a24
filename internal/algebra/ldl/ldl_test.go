package ldl

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/order"
)

// quasi is a diagonally dominant matrix with random signs.
type quasi struct {
	Pattern
	values []float64
	signs  []int8
}

func newQuasi(rng *rand.Rand, n int, below func(j int) []int) quasi {
	m := quasi{Pattern: Pattern{Start: []int{0}}}
	sums := make([]float64, n)
	for j := range n {
		m.signs = append(m.signs, int8(2*rng.IntN(2)-1))
		for _, i := range slices.Compact(slices.Sorted(slices.Values(below(j)))) {
			if v := rng.NormFloat64(); i > j && i < n {
				m.Index, m.values = append(m.Index, int32(i)), append(m.values, v)
				sums[i], sums[j] = sums[i]+math.Abs(v), sums[j]+math.Abs(v)
			}
		}
		m.Index, m.values = append(m.Index, int32(j)), append(m.values, float64(m.signs[j])*(1+sums[j]))
		m.Start = append(m.Start, len(m.Index))
	}
	return m
}

func (m quasi) times(x []float64) []float64 {
	y := make([]float64, len(x))
	for j := range x {
		for k := m.Start[j]; k < m.Start[j+1]; k++ {
			i := int(m.Index[k])
			if y[i] += m.values[k] * x[j]; i != j {
				y[j] += m.values[k] * x[i]
			}
		}
	}
	return y
}

func grid(rng *rand.Rand, side int) quasi {
	return newQuasi(rng, side*side, func(j int) []int {
		if (j+1)%side == 0 {
			return []int{j + side}
		}
		return []int{j + 1, j + side}
	})
}

func scattered(rng *rand.Rand, n, perColumn, fullRows int) quasi {
	return newQuasi(rng, n, func(int) (rows []int) {
		for range perColumn {
			rows = append(rows, rng.IntN(n))
		}
		for k := range fullRows {
			rows = append(rows, n-1-k)
		}
		return rows
	})
}

func checkSolves(t *testing.T, e *dense.Engine, a *Analysis, m quasi, rng *rand.Rand) {
	t.Helper()
	n := len(m.signs)
	f := New(e, a, m.signs)
	for range 2 {
		if replaced, err := f.Factor(m.values, make([]float64, n), make([]float64, n)); replaced != 0 || err != nil {
			t.Fatalf("%d pivots replaced, error %v", replaced, err)
		}
	}
	var xs, bs [][]float64
	for range 3 {
		x := make([]float64, n)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		xs, bs = append(xs, x), append(bs, m.times(x))
	}
	f.Solve(bs...)
	for k, x := range xs {
		for i := range x {
			if !(math.Abs(bs[k][i]-x[i]) < 1e-11) {
				t.Fatalf("right side %d, entry %d: got %v, want %v", k, i, bs[k][i], x[i])
			}
		}
	}
}

func TestSolvesUnderEveryOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	matrices := []quasi{grid(rng, 70), scattered(rng, 1500, 4, 0), scattered(rng, 3000, 1, 3), scattered(rng, 300, 600, 0), scattered(rng, 500, 0, 0)}
	for n := range 60 {
		matrices = append(matrices, scattered(rng, n, n%5, 0))
	}
	for k, m := range matrices {
		t.Run(fmt.Sprint(k), func(t *testing.T) {
			e := dense.NewEngine(1 + k%3)
			a, err := Analyze(e, m.Pattern)
			if err != nil {
				t.Fatal(err)
			}
			checkSolves(t, e, a, m, rng)
			var stages []int32
			if len(m.signs) > 0 {
				stages = order.Dissect(e, a.graph)
			}
			for _, rule := range []order.Rule{order.Degree, order.Fill} {
				checkSolves(t, dense.NewEngine(2), a.with(order.Greedy(a.graph, rule, stages, stopper(e))), m, rng)
			}
		})
	}
}

// George's dissection of a k×k grid leaves 7.75·n·log₂k entries; a band leaves n·k.
func TestGridFillIsNearlyLinear(t *testing.T) {
	const side = 200
	e := dense.NewEngine(2)
	a, err := Analyze(e, grid(rand.New(rand.NewPCG(1, 2)), side).Pattern)
	if err != nil {
		t.Fatal(err)
	}
	dissected := a.with(order.Greedy(a.graph, order.Fill, order.Dissect(e, a.graph), stopper(e)))
	if limit := 7.75 * side * side * math.Log2(side); a.entries > limit || dissected.entries > min(limit/2, a.entries) {
		t.Errorf("greedy %v and dissected %v entries, want at most %v", a.entries, dissected.entries, limit)
	}
}

// Stored solutions depend on these orders. A better ordering belongs in Analyze, and must leave the sums as they are.
func TestTheFixedOrderNeverChanges(t *testing.T) {
	irregular := func(n, perColumn, fullRows int) quasi {
		return newQuasi(rand.New(rand.NewPCG(1, 2)), n, func(j int) (rows []int) {
			for k := range perColumn {
				rows = append(rows, (j*j*7+j*31*(k+1)+k*k*101)%n)
			}
			for k := range fullRows {
				rows = append(rows, n-1-k)
			}
			return rows
		})
	}
	for name, c := range map[string]struct {
		quasi
		want uint32
	}{
		"grid":        {grid(rand.New(rand.NewPCG(1, 2)), 40), 0x405f8f2a},
		"irregular":   {irregular(1009, 4, 0), 0x9d69c72e},
		"dense rows":  {irregular(2003, 2, 3), 0x25e878f2},
		"nearly full": {irregular(53, 200, 40), 0xf7da161d},
	} {
		a, err := AnalyzeFixed(dense.NewEngine(2), c.Pattern)
		if err != nil {
			t.Fatal(err)
		}
		if got := crc32.ChecksumIEEE(fmt.Append(nil, a.Cliques())); got != c.want {
			t.Errorf("%s: the cliques have the checksum %#x, want %#x", name, got, c.want)
		}
	}
}

func TestSolvesOnManyThreadsGiveTheSameBitsEachTime(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, m := range []quasi{grid(rng, 150), grid(rng, 301)} {
		e, n := dense.NewEngine(5), len(m.signs)
		a, _ := Analyze(e, m.Pattern)
		checkSolves(t, e, a, m, rng)
		f := New(e, a, m.signs)
		if len(f.sweepers) < 2 {
			t.Fatalf("the solves of order %d take one thread", n)
		}
		if _, err := f.Factor(m.values, make([]float64, n), make([]float64, n)); err != nil {
			t.Fatal(err)
		}
		first, second := slices.Clone(m.values[:n]), slices.Clone(m.values[:n])
		f.Solve(first)
		if f.Solve(second); !slices.Equal(first, second) {
			t.Errorf("two solves of order %d differ", n)
		}
	}
}

// withLeaves returns a matrix whose first unknowns share no entry, some with the same rows, and the extension that has those as leaves.
func withLeaves(rng *rand.Rand, leaves, rest, longest int) (m quasi, x Extension, fill Pattern) {
	var rows []int
	m = newQuasi(rng, leaves+rest, func(j int) []int {
		if j >= leaves {
			return []int{j + 1 + rng.IntN(3)}
		}
		if first := leaves + rng.IntN(rest); rng.IntN(3) == 0 {
			rows = nil
			for range rng.IntN(longest + 1) {
				rows = append(rows, first+rng.IntN(2*longest))
			}
		}
		return rows
	})
	columns := make([][]int32, rest)
	x.Leaves.Start, x.Entries.Start, fill.Start = []int32{0}, []int{0}, []int{0}
	for j := range leaves {
		first := len(x.Leaves.Rows)
		for k := m.Start[j]; k < m.Start[j+1]-1; k++ {
			x.Leaves.Rows, x.Leaves.Numbers = append(x.Leaves.Rows, m.Index[k]-int32(leaves)), append(x.Leaves.Numbers, int32(k))
		}
		for k, row := range x.Leaves.Rows[first:] {
			columns[row] = append(columns[row], x.Leaves.Rows[first+k:]...)
		}
		x.Leaves.Unknowns, x.Leaves.Start = append(x.Leaves.Unknowns, int32(j)), append(x.Leaves.Start, int32(len(x.Leaves.Rows)))
	}
	for j, column := range columns {
		for _, i := range m.Index[m.Start[leaves+j]:m.Start[leaves+j+1]] {
			x.Entries.Index, column = append(x.Entries.Index, i-int32(leaves)), append(column, i-int32(leaves))
		}
		fill.Index = append(fill.Index, slices.Compact(slices.Sorted(slices.Values(column)))...)
		x.Unknowns, x.Entries.Start, fill.Start = append(x.Unknowns, int32(leaves+j)), append(x.Entries.Start, len(x.Entries.Index)), append(fill.Start, len(fill.Index))
	}
	return m, x, fill
}

func TestLeavesAreEliminatedWithTheRest(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, c := range [][3]int{{7, 3, 2}, {300, 100, 5}, {40000, 9000, 3}, {30000, 60, 12}, {3000, 2500, 60}, {200, 900, 400}} {
		m, x, fill := withLeaves(rng, c[0], c[1], c[2])
		n := len(m.signs)
		diagonal, want := make([]float64, n), make([]float64, n)
		for j := range n {
			if want[j] = rng.NormFloat64(); j < c[0] {
				diagonal[j] = m.values[m.Start[j+1]-1]
			}
		}
		for _, threads := range []int{1, 2, 7} {
			e := dense.NewEngine(threads)
			a, _ := Analyze(e, fill)
			f := NewExtended(e, a, &x, m.signs)
			f.SetLeaves(m.values)
			replaced, err := f.FactorMatrix(Matrix{Values: m.values[m.Start[c[0]]:], Diagonal: diagonal, Floor: want, Replacement: want})
			got := [][]float64{m.times(want), m.times(want), m.times(want)}
			f.Solve(got...)
			for _, v := range got {
				if replaced != 0 || err != nil || !floats.EqualApprox(v, want, 1e-10) {
					t.Fatalf("%v on %d threads: %d pivots replaced, error %v, off by %v", c, threads, replaced, err, floats.Distance(v, want, 1))
				}
			}
		}
	}
}

func TestPivotOfTheWrongSignIsReplaced(t *testing.T) {
	e := dense.NewEngine(1)
	a, _ := Analyze(e, Pattern{Start: []int{0, 2, 3}, Index: []int32{0, 1, 1}})
	replaced, _ := New(e, a, []int8{1, 1}).Factor([]float64{1, 2, 1}, []float64{0, 0}, []float64{1, 1})
	if replaced != 1 {
		t.Errorf("%d pivots replaced, want 1", replaced)
	}
}

func TestCancelledAnalysisSaysSo(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	e := dense.NewEngine(1)
	e.Watch(ctx)
	if _, err := Analyze(e, grid(rand.New(rand.NewPCG(1, 2)), 50).Pattern); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
