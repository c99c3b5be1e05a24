package schur

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
)

// isSparse reports whether two vector operations for each entry of the pattern beat a matrix product.
func (b *Block) isSparse() bool {
	// A call of a vector kernel costs as much as this many of its entries.
	const call = 30
	return 2*vectorTime*float64(len(b.pattern)*(b.order+call)) < denseTime*float64(b.extended*b.extended)*float64(b.order)
}

// prepareSum lays out Σ xᵢF̃ᵢ by rows, if a sparse product with it beats a dense one. A diagonal place counts twice.
func (b *Block) prepareSum() {
	n := b.extended
	if 2*sparseTime*float64(len(b.pattern)) > denseTime*float64(n*n)+callTime {
		return
	}
	next := make([]int, n+1)
	for _, at := range b.pattern {
		next[at.row+1]++
		next[at.col+1]++
	}
	for i := range n {
		next[i+1] += next[i]
	}
	b.sumSlots = make([]int32, next[n])
	for k, at := range b.pattern {
		for _, i := range [...]int32{at.row, at.col} {
			b.sumSlots[next[i]] = int32(k)
			next[i]++
		}
	}
	b.sum.Reset(n, len(b.sumSlots))
	for i, at := 0, 0; i < n; i++ {
		for ; at < next[i]; at++ {
			p := b.pattern[b.sumSlots[at]]
			b.sum.Append(int(p.row+p.col)-i, 0)
		}
		b.sum.EndRow()
	}
}

// usesScaled reports whether one pass over B beats a congruence.
func (b *Block) usesScaled() bool {
	return b.scaleAll && !b.isComplex && vectorTime*float64(len(b.scaled.Data)) < b.ProductCost()/2
}

// Apply sets dst to the vector of Q'(Σ xᵢFᵢ)Q.
func (b *Block) Apply(e *dense.Engine, w *Work, dst, x []float64) {
	if b.usesScaled() {
		e.Gemv(dense.Transposed, 1, b.scaled, x, 0, dst)
		return
	}
	product, result := b.sumTimes(e, w, x, b.q), w.b.Mat(b.order, b.order)
	e.GemmUpper(dense.Transposed, dense.NoTrans, 1, b.q, product, 0, result)
	svec.PackShared(e, dst, result)
}

// ApplyHKM sets dst to the vector of left·(Σ xᵢFᵢ)·right, made symmetric, less the term that Defer has left.
func (b *Block) ApplyHKM(e *dense.Engine, w *Work, dst, x []float64) {
	product, result := b.sumTimes(e, w, x, b.left.View(0, 0, b.extended, b.order)), w.b.Mat(b.order, b.order)
	if b.isUnscaled && !b.hasDeferred {
		svec.PackShared(e, dst, b.timesD(e, product))
		return
	}
	if b.hasDeferred {
		e.Axpy(-1, b.deferred.Data, product.Data)
		b.hasDeferred = false
	}
	if b.isComplex {
		upperHalfProduct(e, 0.5, b.right, product, 0, result)
		upperHalfProduct(e, 0.5, product, b.right, 1, result)
		completeUpperHalf(result)
	} else {
		e.SymmetricPart(b.right.View(0, 0, b.extended, b.order), product, result)
	}
	svec.PackShared(e, dst, result)
}

// sumTimes returns (Σ xᵢF̃ᵢ)·m.
func (b *Block) sumTimes(e *dense.Engine, w *Work, x []float64, m dense.Mat) dense.Mat {
	values, product := w.row.Vector(len(b.pattern)), w.a.Mat(b.extended, b.order)
	clear(values)
	for k := range b.entries {
		values[b.entries[k].slot] += b.entries[k].weight * x[b.entries[k].matrix]
	}
	if b.sumSlots != nil {
		sum := b.sum.Values()
		for k, slot := range b.sumSlots {
			sum[k] = values[slot]
		}
		e.SparseProduct(product, &b.sum, m)
	} else {
		sum := w.b.Mat(b.extended, b.extended)
		sum.Zero()
		for k, at := range b.pattern {
			sum.Data[int(at.row)*sum.Stride+int(at.col)] += values[k]
			sum.Data[int(at.col)*sum.Stride+int(at.row)] += values[k]
		}
		e.Gemm(dense.NoTrans, dense.NoTrans, 1, sum, m, 0, product)
	}
	return product
}

// Adjoint sets dstᵢ = Tr(Fᵢ·QZQ'), for the matrix Z of z.
func (b *Block) Adjoint(e *dense.Engine, w *Work, dst, z []float64) {
	if b.usesScaled() {
		e.Gemv(dense.NoTrans, 1, b.scaled, z, 0, dst)
		return
	}
	product, half := w.a.Mat(b.extended, b.order), w.b.Mat(b.order, b.order)
	clear(dst)
	if b.extended <= svec.ProductOrder {
		svec.Unpack(half, z)
		e.Gemm(dense.NoTrans, dense.NoTrans, 1, b.q, half, 0, product)
		whole := w.b.Mat(b.extended, b.extended)
		e.Gemm(dense.NoTrans, dense.Transposed, 1, product, b.q, 0, whole)
		for _, entry := range b.entries {
			dst[entry.matrix] += 2 * entry.weight * whole.Data[int(entry.line)*b.extended+int(entry.other)]
		}
		return
	}
	// With Z = U + U' for a triangular U, QZQ' is (QU)·Q' plus its transpose.
	svec.UnpackUpper(half, z, 0.5)
	e.CopyMat(product, b.q)
	e.Trmm(dense.Right, dense.NoTrans, 1, half, product)
	b.addTraces(dst, 2, b.symmetricEntries(e, w, product, b.q))
}

// symmetricEntries returns the entries of u·v' + v·u' on the pattern.
func (b *Block) symmetricEntries(e *dense.Engine, w *Work, u, v dense.Mat) []float64 {
	values := w.row.Vector(len(b.pattern))
	if !b.isSparse() {
		whole := w.b.Mat(b.extended, b.extended)
		e.Syr2k(dense.NoTrans, 1, u, v, 0, whole)
		for k, at := range b.pattern {
			values[k] = whole.At(int(at.row), int(at.col))
		}
		return values
	}
	if parts := e.Parts(len(values) * b.order / lanes); parts > 1 {
		e.Parallel(parts, func(_ *dense.Engine, part int) {
			from, to := dense.Part(len(values), parts, part)
			dotRows(values[from:to], b.pattern[from:to], u, v)
		})
	} else {
		dotRows(values, b.pattern, u, v)
	}
	return values
}

func dotRows(values []float64, places []place, u, v dense.Mat) {
	for k, at := range places {
		if i, j := int(at.row), int(at.col); i == j {
			values[k] = 2 * kernel.Dot(u.Row(i), v.Row(i))
		} else {
			values[k] = kernel.Dot(u.Row(i), v.Row(j)) + kernel.Dot(u.Row(j), v.Row(i))
		}
	}
}

// addTraces adds factor·Tr(F̃ᵢ·U)/2 to dstᵢ, given the entries of the symmetric U on the pattern.
func (b *Block) addTraces(dst []float64, factor float64, values []float64) {
	for _, entry := range b.entries {
		dst[entry.matrix] += factor * entry.weight * values[entry.slot]
	}
}
