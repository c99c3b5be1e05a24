package schur

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
	"github.com/nappe-solver/nappe/internal/testkit/conetest"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
	"github.com/nappe-solver/nappe/linalg"
)

const order, count = 30, 12

func randomMatrix(rng *rand.Rand, cols int) *mat.Dense {
	return mat.NewDense(order, cols, planted.Normal(rng, order*cols))
}

// withEntries returns the vector of a matrix with so many random entries in a triangle.
func withEntries(rng *rand.Rand, entries int) []float64 {
	v := make([]float64, svec.Len(order))
	for _, at := range rng.Perm(len(v))[:entries] {
		v[at] = rng.NormFloat64()
	}
	return v
}

func formsProduct(b *Block) bool {
	return !b.scaleAll && slices.ContainsFunc(b.batches, func(b batch) bool { return b.formsProducts })
}

// kinds has, for each formula, matrices that call for it.
var kinds = map[string]struct {
	matrix func(rng *rand.Rand, k int) []float64
	chosen func(b *Block) bool
}{
	"entry by entry": {
		func(rng *rand.Rand, _ int) []float64 { return withEntries(rng, 2) },
		func(b *Block) bool { return !b.scaleAll && !formsProduct(b) },
	},
	"whole products": {
		func(rng *rand.Rand, k int) []float64 { return withEntries(rng, 1+k%6/5*150) },
		formsProduct,
	},
	"one Gram matrix": {
		func(rng *rand.Rand, _ int) []float64 { return withEntries(rng, svec.Len(order)) },
		func(b *Block) bool { return b.scaleAll },
	},
	"low rank": {
		func(rng *rand.Rand, k int) []float64 {
			v := randomMatrix(rng, 1+k%2)
			return conetest.SymmetricPart(v, v.T())
		},
		func(b *Block) bool { return b.vectors.Rows > 0 },
	},
	"shared lines": {
		func(_ *rand.Rand, k int) []float64 {
			// A'X + XA for one A, and for X with one entry in its leading block and a scale of its own.
			a, x := randomMatrix(rand.New(rand.NewPCG(2, 2)), order), make([]float64, svec.Len(order))
			x[svec.Index(order, max(k%4, k/4), min(k%4, k/4))] = 1 + float64(k)
			return conetest.SymmetricPart(conetest.Matrix(order, x), a)
		},
		func(b *Block) bool { return b.vectors.Rows == 4 && len(b.entries) <= 2*count },
	},
	"complex, entry by entry": {
		func(rng *rand.Rand, _ int) []float64 { return embedded(withEntries(rng, 2)) },
		func(b *Block) bool { return b.half != nil && !b.scaleAll && !formsProduct(b) },
	},
	"complex, whole products": {
		func(rng *rand.Rand, k int) []float64 { return embedded(withEntries(rng, 1+k%6/5*60)) },
		func(b *Block) bool { return b.half != nil && formsProduct(b) },
	},
	"complex, one Gram matrix": {
		func(rng *rand.Rand, _ int) []float64 { return embedded(withEntries(rng, svec.Len(order))) },
		func(b *Block) bool { return b.half != nil && b.scaleAll },
	},
}

func embedded(v []float64) []float64 {
	svec.NewTwins(order).Project(v)
	return v
}

// randomRoot returns a Q for which QQ' is an embedding if that is asked for, though Q is none.
func randomRoot(rng *rand.Rand, ofEmbedding bool) *mat.Dense {
	q := randomMatrix(rng, order)
	if ofEmbedding {
		square := conetest.Matrix(order, embedded(conetest.SymmetricPart(q, q.T())))
		var factor mat.Cholesky
		factor.Factorize(mat.NewSymDense(order, mat.DenseCopyOf(square).RawMatrix().Data))
		q.Copy(factor.RawU().T())
	}
	return q
}

func sparseOf(columns [][]float64) *linalg.Sparse {
	f := &linalg.Sparse{Rows: svec.Len(order), Cols: len(columns), Start: []int{0}}
	for _, column := range columns {
		for i, v := range column {
			if v != 0 {
				f.Index, f.Value = append(f.Index, i), append(f.Value, v)
			}
		}
		f.Start = append(f.Start, len(f.Index))
	}
	return f
}

func agree(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if miss := floats.Distance(got, want, 2); !(miss <= 1e-12*floats.Norm(want, 2)) {
		t.Errorf("%s is off by %g", what, miss)
	}
}

// checkH checks Hᵢⱼ = Tr(Fᵢ·left·Fⱼ·right).
func checkH(t *testing.T, b *Block, columns [][]float64, left, right mat.Matrix) {
	t.Helper()
	var got, want []float64
	for j, column := range columns {
		image := conetest.SymmetricPart(left, conetest.Matrix(order, column), right)
		for i, other := range columns[:j+1] {
			got, want = append(got, b.H.At(i, j)), append(want, floats.Dot(other, image))
		}
	}
	agree(t, "H", got, want)
}

func TestEveryFormulaAgreesWithTheDefinition(t *testing.T) {
	t.Run("any scaling", func(t *testing.T) { checkFormulas(t, false) })
	t.Run("complex scaling", func(t *testing.T) { checkFormulas(t, true) })
}

func checkFormulas(t *testing.T, complexScaling bool) {
	for name, kind := range kinds {
		t.Run(name, func(t *testing.T) {
			rng, e, w := rand.New(rand.NewPCG(1, 1)), dense.NewEngine(2), new(Work)
			var columns [][]float64
			for k := range count {
				columns = append(columns, kind.matrix(rng, k))
			}
			f := sparseOf(columns)
			b := New(order, f, nil)
			if b.Allocate(); !kind.chosen(b) {
				t.Error("another formula was chosen")
			}
			q, other := randomRoot(rng, complexScaling), randomRoot(rng, complexScaling)
			var left, right mat.Dense
			left.Mul(q, q.T())
			right.Mul(other, other.T())
			x, z := planted.Normal(rng, count), planted.Normal(rng, f.Rows)
			sum, image, got, want := make([]float64, f.Rows), make([]float64, f.Rows), make([]float64, count), make([]float64, count)
			f.Apply(sum, x)

			b.Assemble(e, w, dense.Mat(q.RawMatrix()), dense.NoTrans)
			if checkH(t, b, columns, &left, &left); b.isComplex != (complexScaling && b.half != nil) {
				t.Errorf("isComplex is %v", b.isComplex)
			}
			b.Apply(e, w, image, x)
			agree(t, "Apply", image, conetest.SymmetricPart(q.T(), conetest.Matrix(order, sum), q))
			b.Adjoint(e, w, got, z)
			f.ApplyAdjoint(want, conetest.SymmetricPart(q, conetest.Matrix(order, z), q.T()))
			agree(t, "Adjoint", got, want)

			if b.SupportsHKM() {
				b.AssembleHKM(e, w, dense.Mat(left.RawMatrix()), dense.Mat(right.RawMatrix()))
				checkH(t, b, columns, &left, &right)
				b.ApplyHKM(e, w, image, x)
				agree(t, "ApplyHKM", image, conetest.SymmetricPart(&left, conetest.Matrix(order, sum), &right))
				if b.half == nil {
					checkDeferred(t, rng, b, f, &left, &right)
				}
				checkUnscaled(t, b, columns, x)
			}
		})
	}
}

// checkDeferred follows a term from Defer into the next right side and the next product, and no further.
func checkDeferred(t *testing.T, rng *rand.Rand, b *Block, f *linalg.Sparse, left, right mat.Matrix) {
	const weight = 0.7
	e, w, identity := dense.NewEngine(2), new(Work), mat.NewDiagDense(order, slices.Repeat([]float64{1}, order))
	diagonal := conetest.SymmetricPart(identity, identity, mat.NewDiagDense(order, planted.Normal(rng, order)))
	for _, u := range [][]float64{make([]float64, f.Rows), diagonal, planted.Normal(rng, f.Rows)} {
		x, v, step := planted.Normal(rng, count), planted.Normal(rng, f.Rows), make([]float64, f.Rows)
		f.Apply(step, x)
		plain := conetest.SymmetricPart(left, conetest.Matrix(order, step), right)
		term := conetest.SymmetricPart(right, conetest.Matrix(order, floats.SubTo(step, u, step)), conetest.Matrix(order, v))
		floats.Scale(weight, term)

		b.Defer(e, w, weight, u, x, v)
		got, want, image := make([]float64, count), make([]float64, count), make([]float64, f.Rows)
		b.AddDeferred(e, w, got)
		f.ApplyAdjoint(want, term)
		agree(t, "AddDeferred", got, want)
		b.ApplyHKM(e, w, image, x)
		agree(t, "ApplyHKM after Defer", image, floats.SubTo(term, plain, term))
		b.ApplyHKM(e, w, image, x)
		agree(t, "the next ApplyHKM", image, plain)
	}
}

func checkUnscaled(t *testing.T, b *Block, columns [][]float64, x []float64) {
	e, w := dense.NewEngine(2), new(Work)
	identity := mat.DenseCopyOf(mat.NewDiagDense(order, slices.Repeat([]float64{1}, order)))
	b.AssembleHKM(e, w, dense.Mat(identity.RawMatrix()), dense.Mat(identity.RawMatrix()))
	checkH(t, b, columns, identity, identity)
	got, want := make([]float64, svec.Len(order)), make([]float64, svec.Len(order))
	b.ApplyHKM(e, w, got, x)
	sparseOf(columns).Apply(want, x)
	agree(t, "unscaled ApplyHKM", got, want)
}
