package dense

import "github.com/nappe-solver/nappe/internal/algebra/kernel"

// sharedEntries is the length of a thread's part of a vector from which a pass over it repays the handover.
const sharedEntries = 6 << 10

// Parts returns the number of threads that should share a pass over so many entries.
func (e *Engine) Parts(entries int) int { return max(1, min(e.threads, entries/sharedEntries)) }

// Part returns the range of one of the nearly equal parts of n entries. Parts start on whole cache lines.
func Part(n, parts, part int) (from, to int) {
	from, length := partition(n, parts, part, lineEntries)
	return from, from + length
}

// The routines below are those of package kernel, on the engine's threads. A thread mostly
// gets the same part of every vector, which then stays in its cache.

// Combine sets dst = alpha·x + beta·y. If beta is zero, y is not read.
func (e *Engine) Combine(dst []float64, alpha float64, x []float64, beta float64, y []float64) {
	if parts := e.Parts(len(x)); parts > 1 {
		e.combineShared(parts, dst, alpha, x, beta, y)
		return
	}
	kernel.Combine(dst, alpha, x, beta, y)
}

func (e *Engine) combineShared(parts int, dst []float64, alpha float64, x []float64, beta float64, y []float64) {
	if beta == 0 {
		y = x
	}
	e.Parallel(parts, func(_ *Engine, part int) {
		from, to := Part(len(x), parts, part)
		kernel.Combine(dst[from:to], alpha, x[from:to], beta, y[from:to])
	})
}

// Axpy sets y += alpha·x.
func (e *Engine) Axpy(alpha float64, x, y []float64) { e.Combine(y, alpha, x, 1, y) }

// Axpby sets y = alpha·x + beta·y.
func (e *Engine) Axpby(alpha float64, x []float64, beta float64, y []float64) {
	e.Combine(y, alpha, x, beta, y)
}

// Copy sets dst = x.
func (e *Engine) Copy(dst, x []float64) { e.Combine(dst, 1, x, 0, nil) }

// Dot returns x'y.
func (e *Engine) Dot(x, y []float64) (sum float64) {
	parts := e.Parts(len(x))
	if parts == 1 {
		return kernel.Dot(x, y)
	}
	for _, share := range e.dotShared(parts, x, y) {
		sum += share
	}
	return sum
}

func (e *Engine) dotShared(parts int, x, y []float64) []float64 {
	sums := e.partial.take(parts)
	e.Parallel(parts, func(_ *Engine, part int) {
		from, to := Part(len(x), parts, part)
		sums[part] = kernel.Dot(x[from:to], y[from:to])
	})
	return sums
}
