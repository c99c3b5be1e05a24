package schur

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
)

// The HKM corrector has the term T = (S⁻¹·M + M'·S⁻¹)/2 in its right side, with M = ΔS·ΔZ from the predictor.
// A solve reads only those entries of T that the Fᵢ have, and ends with a product by S⁻¹ of its own.
// So T need never be formed, which saves one of an iteration's three dense products.

// CanDefer reports whether those entries cost less than the product.
func (b *Block) CanDefer() bool { return b.half == nil && b.isSparse() }

// Defer keeps M = weight·(U − Σ xᵢFᵢ)·V for the next ApplyHKM, where U and V are the matrices of u and v.
// The right matrix of AssembleHKM stands for S⁻¹.
func (b *Block) Defer(e *dense.Engine, w *Work, weight float64, u, x, v []float64) {
	p, k := b.order, b.vectors.Rows
	if b.hasDeferred = true; b.deferred.Rows == 0 {
		b.deferred = dense.NewMat(p, p)
	}
	extended := w.values.Mat(b.extended, p)
	factor := extended.View(0, 0, p, p)
	svec.UnpackShared(e, factor, v)
	e.Gemm(dense.NoTrans, dense.NoTrans, 1, b.vectors, factor, 0, extended.View(p, 0, k, p))
	product := b.timesD(e, b.sumTimes(e, w, x, extended)).Data[:p*p]
	if kernel.MaxAbs(u) == 0 {
		e.Combine(b.deferred.Data, -weight, product, 0, nil)
		return
	}
	w.packed.Product(e, b.deferred, u, factor)
	e.Axpby(-weight, product, weight, b.deferred.Data)
}

// AddDeferred adds Tr(Fᵢ·T) to dstᵢ, if Defer has left a term.
func (b *Block) AddDeferred(e *dense.Engine, w *Work, dst []float64) {
	if !b.hasDeferred {
		return
	}
	p, columns := b.order, w.a.Mat(b.extended, b.order)
	e.Transpose(columns.View(0, 0, p, p), b.deferred)
	e.Gemm(dense.NoTrans, dense.Transposed, 1, b.vectors, b.deferred, 0, columns.View(p, 0, b.vectors.Rows, p))
	b.addTraces(dst, 1, b.symmetricEntries(e, w, columns, b.right.View(0, 0, b.extended, p)))
}
