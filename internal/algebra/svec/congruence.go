package svec

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// Work is the scratch of a congruence. Its zero value is ready.
type Work struct {
	half, product, mirror dense.Buffer
	sparse                kernel.SparseRows
	last                  []int32
	mirrored              []mirroredEntry
}

// Congruence sets dst to the vector of R'UR, or of RUR' if transposed, for the
// matrix U of src. The two may be the same slice. With U = T + T' for a
// triangular T, the result is R'(TR) plus its transpose: 3p³ flops, or p³ if U is sparse.
func (w *Work) Congruence(e *dense.Engine, t dense.Trans, dst []float64, r dense.Mat, src []float64) {
	half, product := w.half.Mat(r.Rows, r.Rows), w.product.Mat(r.Rows, r.Rows)
	if r.Rows <= ProductOrder {
		Unpack(half, src)
		e.Gemm(dense.NoTrans, t, 1, half, r, 0, product)
		e.Gemm(!t, dense.NoTrans, 1, r, product, 0, half)
		Pack(dst, half)
		return
	}
	if isSparse(src) {
		if t == dense.Transposed {
			r = w.transpose(r)
		}
		w.sparseProduct(e, product, src, r)
		e.GemmUpper(dense.Transposed, dense.NoTrans, 1, r, product, 0, half)
		PackShared(e, dst, half)
		return
	}
	UnpackUpper(half, src, 0.5)
	e.CopyMat(product, r)
	side := dense.Left
	if t == dense.Transposed {
		side = dense.Right
	}
	e.Trmm(side, dense.NoTrans, 1, half, product)
	e.Gemm(!t, t, 1, r, product, 0, half)
	e.AddTranspose(half)
	PackShared(e, dst, half)
}

// ProductOrder is the order up to which two whole products beat the triangular routines.
const ProductOrder = 32

func (w *Work) transpose(r dense.Mat) dense.Mat {
	t := w.mirror.Mat(r.Rows, r.Rows)
	t.TransposeFrom(r)
	return t
}

// Symmetrized sets dst to the vector of (BUC + CUB)/2, for symmetric B and C and the matrix U of src.
func (w *Work) Symmetrized(e *dense.Engine, dst []float64, b, c dense.Mat, src []float64) {
	square, product := w.half.Mat(b.Rows, b.Rows), w.product.Mat(b.Rows, b.Rows)
	w.Product(e, product, src, c)
	e.SymmetricPart(b, product, square)
	PackShared(e, dst, square)
}

// Product sets dst = U·m for the matrix U of v.
func (w *Work) Product(e *dense.Engine, dst dense.Mat, v []float64, m dense.Mat) {
	if isSparse(v) {
		w.sparseProduct(e, dst, v, m)
		return
	}
	square := w.half.Mat(m.Rows, m.Rows)
	UnpackShared(e, square, v)
	e.Gemm(dense.NoTrans, dense.NoTrans, 1, square, m, 0, dst)
}

// isSparse reports whether a sparse product beats a dense one, which is some four times as fast for each flop.
func isSparse(v []float64) bool {
	const sparseShare = 5
	room := len(v) / sparseShare
	for _, x := range v {
		if x != 0 {
			if room--; room < 0 {
				return false
			}
		}
	}
	return true
}

// sparseProduct sets dst = U·m for the matrix U of v.
func (w *Work) sparseProduct(e *dense.Engine, dst dense.Mat, v []float64, m dense.Mat) {
	// The entries left of the diagonal are kept for their rows in lists, through previous.
	w.last = append(w.last[:0], make([]int32, m.Rows)...)
	w.mirrored = append(w.mirrored[:0], mirroredEntry{})
	w.sparse.Reset(m.Rows, 0)
	for i := range m.Rows {
		for at := w.last[i]; at > 0; at = w.mirrored[at].previous {
			w.sparse.Append(int(w.mirrored[at].column), w.mirrored[at].value)
		}
		w.sparse.Append(i, v[0])
		for k, x := range v[1 : m.Rows-i] {
			if j := i + 1 + k; x != 0 {
				w.sparse.Append(j, x/math.Sqrt2)
				w.mirrored = append(w.mirrored, mirroredEntry{int32(i), w.last[j], x / math.Sqrt2})
				w.last[j] = int32(len(w.mirrored) - 1)
			}
		}
		w.sparse.EndRow()
		v = v[m.Rows-i:]
	}
	e.SparseProduct(dst, &w.sparse, m)
}

type mirroredEntry struct {
	column, previous int32
	value            float64
}
