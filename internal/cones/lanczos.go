package cones

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

const (
	// maxLanczos bounds the number of steps, and so the memory of the basis.
	maxLanczos = 48
	// lanczosStride is the number of steps between tests of convergence.
	lanczosStride = 4
	// lanczosChange is the relative change between two tests at which an estimate has
	// converged. As a safety margin, it is then moved outwards by its last change.
	// A rough estimate ends at roughChange.
	lanczosChange, roughChange = 1e-3, 3e-2
)

// lanczos is the scratch of the Lanczos iteration.
type lanczos struct {
	// rough asks for two digits only.
	rough        bool
	basis, along dense.Buffer
	// diagonal is that of the tridiagonal matrix, and below holds the squares of its
	// subdiagonal.
	diagonal, below [maxLanczos]float64
}

// extremes estimates the least eigenvalue, and the largest if both are asked for, of
// U⁻ᵀ·m·U⁻¹. U is the triangular factor, or the identity if that is empty.
func (l *lanczos) extremes(e *dense.Engine, m, factor dense.Mat, both bool) (least, most float64) {
	basis := l.basis.Mat(maxLanczos+1, m.Rows)
	// The start is pseudo-random, so that no structure in the data makes it orthogonal
	// to an eigenvector, and fixed, so that results repeat.
	seed := uint32(1)
	for i := range m.Rows {
		seed = seed*1664525 + 1013904223
		basis.Data[i] = float64(int32(seed))
	}
	kernel.Scale(1/kernel.Norm2(basis.Row(0)), basis.Row(0))
	least, most = math.Inf(1), math.Inf(-1)
	fewest, change := 3*lanczosStride, lanczosChange
	if l.rough {
		fewest, change = 2*lanczosStride, roughChange
	}
	for k := 1; ; k++ {
		l.multiply(e, basis.Row(k), m, factor, basis.Row(k-1))
		exhausted := !l.extend(e, basis, k)
		if k%lanczosStride != 0 && !exhausted {
			continue
		}
		low, high := l.extreme(k, 1), most
		if both {
			high = -l.extreme(k, -1)
		}
		if exhausted {
			return low, high
		}
		fall, rise := least-low, high-most
		if k == maxLanczos || k >= fewest && fall <= change*max(1, -low) && !(rise > change*max(1, high)) {
			return low - fall, high + rise
		}
		least, most = low, high
	}
}

func (l *lanczos) multiply(e *dense.Engine, dst []float64, m, factor dense.Mat, x []float64) {
	if factor.Rows == 0 {
		e.Symv(1, m, x, 0, dst)
		return
	}
	solved := l.along.Vector(len(x))
	copy(solved, x)
	e.Trsv(dense.NoTrans, factor, solved)
	e.Symv(1, m, solved, 0, dst)
	e.Trsv(dense.Transposed, factor, dst)
}

// extend orthonormalises row k of the basis against those before. It returns false if
// nothing was left of the row, which means that the basis spans an invariant subspace.
func (l *lanczos) extend(e *dense.Engine, basis dense.Mat, k int) bool {
	const invariant = 1e-9
	next, earlier, along := basis.Row(k), basis.View(0, 0, k, basis.Cols), l.along.Vector(k)
	whole := kernel.Dot(next, next)
	l.diagonal[k-1] = kernel.Dot(next, basis.Row(k-1))
	kernel.Axpy(-l.diagonal[k-1], basis.Row(k-1), next)
	e.Gemv(dense.NoTrans, 1, earlier, next, 0, along)
	e.Gemv(dense.Transposed, -1, earlier, along, 1, next)
	l.below[k-1] = kernel.Dot(next, next)
	kernel.Scale(1/math.Sqrt(l.below[k-1]), next)
	return l.below[k-1] > invariant*invariant*whole
}

// extreme returns the least eigenvalue of sign times the tridiagonal matrix of order
// k. It bisects on a shift, which is below that eigenvalue just if every pivot of the
// shifted matrix is positive.
func (l *lanczos) extreme(k int, sign float64) float64 {
	const halvings = 24
	high, radius := math.Inf(1), 0.0
	for i := range k {
		high = min(high, sign*l.diagonal[i])
	}
	for _, square := range l.below[:k-1] {
		radius = max(radius, square)
	}
	low := high - 2*math.Sqrt(radius)
	for range halvings {
		shift := (low + high) / 2
		pivot := sign*l.diagonal[0] - shift
		for i := 1; i < k && pivot > 0; i++ {
			pivot = sign*l.diagonal[i] - shift - l.below[i-1]/pivot
		}
		if pivot > 0 {
			low = shift
		} else {
			high = shift
		}
	}
	return low
}
