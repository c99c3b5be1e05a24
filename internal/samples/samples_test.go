package samples

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/linalg"
)

// inPanels gives seven rows at a time.
type inPanels struct{ Source }

func (s inPanels) Panel(first, most int) dense.Mat { return s.Source.Panel(first, min(most, 7)) }

// twins is a group of two ranks that hold the same rows.
type twins struct{ Alone }

func (twins) Ranks() int      { return 2 }
func (twins) Sum(v []float64) { floats.Scale(2, v) }

func raw(m *mat.Dense) dense.Mat { return dense.Mat(m.RawMatrix()) }

// random has rows from nearly empty to full, so that sparse products take both of their paths.
func random(rows, cols int) *mat.Dense {
	r, m := rand.New(rand.NewPCG(uint64(rows), uint64(cols))), mat.NewDense(rows, cols, nil)
	m.Apply(func(i, _ int, _ float64) float64 {
		if r.IntN(5) < i%5 {
			return 0
		}
		return r.NormFloat64()
	}, m)
	return m
}

func storages(t *testing.T, x *mat.Dense) map[string]Matrix {
	rows, cols := x.Dims()
	entries := &linalg.Triplets{Rows: rows, Cols: cols}
	for at, v := range x.RawMatrix().Data {
		if v != 0 {
			entries.Add(at/cols, at%cols, v)
		}
	}
	sparse, err := Of(entries)
	if err != nil {
		t.Fatal(err)
	}
	return map[string]Matrix{"dense": Dense(raw(x)), "panels": Stream(inPanels{Whole(raw(x))}), "sparse": sparse}
}

func check(t *testing.T, what string, got dense.Mat, ranks float64, factors ...mat.Matrix) {
	t.Helper()
	var want mat.Dense
	want.Product(factors...)
	if want.Scale(ranks, &want); !floats.EqualApprox(got.Data, want.RawMatrix().Data, 1e-10) {
		t.Errorf("%s is wrong", what)
	}
}

func checkProducts(t *testing.T, x Matrix, want *mat.Dense) {
	e, ranks := dense.NewEngine(2), float64(x.Ranks())
	rows, cols := want.Dims()
	for _, count := range []int{1, 2, 5} {
		v, w, xv, xw := random(count, cols), random(count, rows), dense.NewMat(count, rows), raw(random(count, cols))
		x.Mul(e, xv, raw(v))
		check(t, "Mul", xv, 1, v, want.T())
		x.MulTransposed(e, xw, raw(w))
		check(t, "MulTransposed", xw, ranks, w, want)
	}
	groups, members, sums := make([]int, rows), random(2, rows), raw(random(2, cols))
	shares := slices.Clone(members.RawRowView(0))
	members.Zero()
	for i := range groups {
		if groups[i] = i%3 - 1; groups[i] >= 0 {
			members.Set(groups[i], i, shares[i])
		}
	}
	x.SumByGroup(e, sums, groups, shares)
	check(t, "SumByGroup", sums, ranks, members, want)
	weights, grams := random(2, rows), []dense.Mat{raw(random(cols, cols)), raw(random(cols, cols))}
	x.Gram(e, grams, [][]float64{weights.RawRowView(0), weights.RawRowView(1)})
	for k, gram := range grams {
		gram.MirrorUpper()
		check(t, "Gram", gram, ranks, want.T(), mat.NewDiagDense(rows, weights.RawRowView(k)), want)
	}
	outer, diagonal := raw(random(rows, rows)), random(2, cols).RawRowView(1)
	x.Outer(e, outer, diagonal)
	outer.MirrorUpper()
	check(t, "Outer", outer, 1, want, mat.NewDiagDense(cols, diagonal), want.T())
	two := raw(random(2, cols))
	if x.Gather(two, []int{9, 3}); !slices.Equal(two.Data, slices.Concat(want.RawRowView(9), want.RawRowView(3))) {
		t.Error("Gather is wrong")
	}
	means, squares := Spreads(e, x)
	for j := range cols {
		mean, variance := stat.PopMeanVariance(mat.Col(nil, j, want), nil)
		if !floats.EqualApprox([]float64{means[j], squares[j]}, []float64{mean, variance * ranks * float64(rows)}, 1e-10) {
			t.Errorf("the spread of column %d is wrong", j)
		}
	}
}

func TestEveryStorageGivesTheSameProducts(t *testing.T) {
	x := random(40, 21)
	var bordered mat.Dense
	bordered.Augment(x, mat.NewDense(40, 1, Ones(40)))
	for name, m := range storages(t, x) {
		t.Run(name, func(t *testing.T) {
			for _, m := range []Matrix{m, Spread(m, twins{})} {
				checkProducts(t, m, x)
				checkProducts(t, WithOnes(m), &bordered)
			}
		})
	}
}

func TestShearedAndScaledColumns(t *testing.T) {
	x, units := random(40, 5), []float64{2, 0, 1e-3, 1, 7, 0.5}
	var bordered mat.Dense
	bordered.Augment(x, mat.NewDense(40, 1, Ones(40)))
	for name, m := range storages(t, x) {
		for _, s := range []Shear{{-1, []float64{0, 3, 0, -2, 0, 0}}, {5, []float64{0, 3, 0, -2, 0, 0}}, {2, []float64{1, 0, 0, 0, 0, 4}}} {
			var want mat.Dense
			want.Apply(func(i, j int, v float64) float64 {
				return units[j] * math.FMA(-s.Multiples[j], bordered.At(i, (s.Pivot+6)%6), v)
			}, &bordered)
			t.Run(name, func(t *testing.T) {
				for _, m := range []Matrix{m, Spread(m, twins{})} {
					checkProducts(t, Scaled(s.Of(WithOnes(m)), units), &want)
				}
			})
		}
	}
}

func TestThreadsShareALargeMatrix(t *testing.T) {
	x := random(450, 300)
	checkProducts(t, Dense(raw(x)), x)
}

func TestCenteredGramIsTheScatter(t *testing.T) {
	x, e := random(40, 6), dense.NewEngine(1)
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, x, nil)
	for name, m := range storages(t, x) {
		for _, m := range []Matrix{m, Spread(m, twins{})} {
			means, _ := Spreads(e, m)
			got := dense.NewMat(6, 6)
			CenteredGram(e, got, m, means)
			got.MirrorUpper()
			check(t, name, got, 39*float64(m.Ranks()), &covariance)
		}
	}
}

func TestCompressedGivesTheSameProducts(t *testing.T) {
	// The shapes cover several blocks, several panels and groups of columns, and both ways to a Gram matrix.
	for _, c := range []struct{ rows, cols, oneIn int }{{blockRows + 30, 6, 4}, {2*gramRows + 5, 2*gramColumns + 3, 4}, {60, 40, 15}} {
		x, r := random(c.rows, c.cols), rand.New(rand.NewPCG(1, 2))
		x.Apply(func(_, _ int, v float64) float64 { return v * float64(1-min(1, r.IntN(c.oneIn))) }, x)
		var bordered mat.Dense
		bordered.Augment(x, mat.NewDense(c.rows, 1, Ones(c.rows)))
		for name, m := range storages(t, x) {
			m = Compressed(m)
			if _, is := m.(*compressed); is != (name != "panels") {
				t.Fatalf("%s: compressed is %t", name, is)
			}
			checkProducts(t, WithOnes(m), &bordered)
		}
	}
}
