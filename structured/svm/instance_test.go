package svm

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/linalg"
)

// instance is seeded data: overlapping clouds, one for each class.
type instance struct {
	*rand.Rand
	x      *mat.Dense
	labels []int
	sparse bool
}

func newInstance(seed uint64, rows, cols, classes int) *instance {
	in := &instance{Rand: rand.New(rand.NewPCG(seed, 1)), labels: make([]int, rows)}
	centres := in.normal(classes, cols)
	in.x = in.normal(rows, cols)
	for i := range rows {
		in.labels[i] = i % classes
		for j := range cols {
			in.x.Set(i, j, in.x.At(i, j)+0.7*centres.At(i%classes, j))
		}
	}
	return in
}

func (in *instance) normal(rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return in.NormFloat64() }, m)
	return m
}

func (in *instance) edit(entry func(i, j int, v float64) float64) { in.x.Apply(entry, in.x) }

func (in *instance) matrix() linalg.Matrix {
	if !in.sparse {
		return in.x
	}
	rows, cols := in.x.Dims()
	entries := &linalg.Triplets{Rows: rows, Cols: cols}
	for at, v := range in.x.RawMatrix().Data {
		if v != 0 {
			entries.Add(at/cols, at%cols, v)
		}
	}
	return entries
}

// forEachKindOfData runs check on awkward data of each kind, with and without an intercept.
func forEachKindOfData(t *testing.T, classes int, check func(*testing.T, *instance, *Problem)) {
	for name, spoil := range map[string]func(*instance){
		"dense": func(*instance) {},
		"sparse": func(in *instance) {
			in.sparse = true
			in.edit(func(_, _ int, v float64) float64 { return v * float64(in.IntN(3)/2) })
		},
		"rank-deficient": func(in *instance) {
			in.edit(func(i, j int, _ float64) float64 { return in.x.At(i, j%2) * float64(1+j/2) })
		},
		"constant columns": func(in *instance) {
			in.edit(func(_, j int, v float64) float64 { return []float64{v, 0, 3, v, 1, v}[j] })
		},
		"duplicate rows": func(in *instance) {
			in.edit(func(i, j int, _ float64) float64 { return in.x.At(i%15, j) })
		},
		"wide": func(in *instance) { *in = *newInstance(in.Uint64(), 12, 30, classes) },
	} {
		t.Run(name, func(t *testing.T) {
			for seed, gamma := range []float64{1, 0.05, 30, 3} {
				in := newInstance(uint64(seed), 40, 6, classes)
				spoil(in)
				check(t, in, &Problem{X: in.matrix(), Labels: in.labels, Gamma: gamma, NoIntercept: seed%3 == 0})
			}
		})
	}
}

// optimal returns a function that passes on a result only if it is optimal.
func optimal(t *testing.T) func(*Result, error) *Result {
	return func(r *Result, err error) *Result {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		if r.Status != nappe.Optimal {
			t.Fatalf("%s ended as %s: %+v", r.NewtonSolver, r.Status, r.Progress)
		}
		return r
	}
}

func checkClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}
