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
	svec.Pack(dst, result)
}

// ApplyHKM sets dst to the vector of left·(Σ xᵢFᵢ)·right, made symmetric.
func (b *Block) ApplyHKM(e *dense.Engine, w *Work, dst, x []float64) {
	product, result := b.sumTimes(e, w, x, b.right.View(0, 0, b.extended, b.order)), w.b.Mat(b.order, b.order)
	if b.isComplex {
		upperHalfProduct(e, 0.5, b.left, product, 0, result)
		upperHalfProduct(e, 0.5, product, b.left, 1, result)
		completeUpperHalf(result)
	} else {
		e.SymmetricPart(b.left.View(0, 0, b.extended, b.order), product, result)
	}
	svec.Pack(dst, result)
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
	// With Z = U + U' for a triangular U, QZQ' is (QU)·Q' plus its transpose.
	values, product, half := w.row.Vector(len(b.pattern)), w.a.Mat(b.extended, b.order), w.b.Mat(b.order, b.order)
	svec.UnpackUpper(half, z, 0.5)
	product.CopyFrom(b.q)
	e.Trmm(dense.Right, dense.NoTrans, 1, half, product)
	if b.isSparse() {
		for k, at := range b.pattern {
			i, j := int(at.row), int(at.col)
			values[k] = kernel.Dot(product.Row(i), b.q.Row(j)) + kernel.Dot(product.Row(j), b.q.Row(i))
		}
	} else {
		whole := w.b.Mat(b.extended, b.extended)
		e.Syr2k(dense.NoTrans, 1, product, b.q, 0, whole)
		for k, at := range b.pattern {
			values[k] = whole.At(int(at.row), int(at.col))
		}
	}
	clear(dst)
	for k := range b.entries {
		dst[b.entries[k].matrix] += 2 * b.entries[k].weight * values[b.entries[k].slot]
	}
}
