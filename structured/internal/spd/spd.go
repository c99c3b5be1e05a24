// Package spd factors the positive semidefinite matrices of the fitting solvers.
package spd

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// FlopsPerRead is about how many flops a matrix product does in the time that
// one number takes to come from memory.
const FlopsPerRead = 30

const (
	// shift is the share of itself that is added to the diagonal: about the
	// rounding in forming the matrix, which could otherwise make it indefinite.
	shift = 4e-15
	// lostPivot is the share of its diagonal entry at which a pivot is all rounding.
	lostPivot = 1e-16
	// hugePivot replaces a lost pivot, so that a solve leaves that unknown at zero.
	hugePivot = 1e128
)

// Factor overwrites the upper triangle of a with U, where U'U is a to working
// precision. It succeeds even if a is singular to that precision.
func Factor(e *dense.Engine, a dense.Mat) {
	floor := make([]float64, a.Rows)
	for i := range floor {
		floor[i] = lostPivot * a.At(i, i)
		a.Set(i, i, (1+shift)*a.At(i, i))
	}
	e.CholeskyGuarded(a, floor, hugePivot)
}

const (
	// roughShift is shift for single precision.
	roughShift = 5e-7
	// A pivot under blurredPivot times its diagonal entry is soon mostly that shift.
	blurredPivot = 30 * roughShift
)

// FactorRoughly is Factor to single precision, for a preconditioner, where the engine says that this pays. It reports
// whether that succeeded, and whether it would serve again for a matrix that is somewhat worse conditioned.
func FactorRoughly(e *dense.Engine, a dense.Mat) (ok, hasRoom bool) {
	diagonal := make([]float64, a.Rows)
	for i := range diagonal {
		diagonal[i] = a.At(i, i)
		a.Set(i, i, (1+roughShift)*diagonal[i])
	}
	if !e.RoughCholesky(a) {
		return false, false
	}
	least := 1.0
	for i, entry := range diagonal {
		least = min(least, a.At(i, i)*a.At(i, i)/entry)
	}
	return true, least > blurredPivot
}

// exhausted is the share of its diagonal entry under which what is left of a
// row is mostly rounding, and dividing by it would spoil the factor.
const exhausted = 1e-12

// Pivoted returns R, of at most maxRank rows, with R'R close to the matrix of
// the given diagonal and rows. The two agree on the rows that it returns as
// pivots, and R's columns at the pivots form an upper triangle. Once the
// engine's context ends it adds no more rows.
func Pivoted(e *dense.Engine, diagonal []float64, maxRank int, row func(dst []float64, i int)) (r dense.Mat, pivots []int) {
	order := len(diagonal)
	r = dense.NewMat(min(maxRank, order), order)
	left, above := append([]float64(nil), diagonal...), make([]float64, r.Rows)
	for k := 0; k < r.Rows && (k == 0 || e.Err() == nil); k++ {
		pivot := largestLeft(left, diagonal)
		if pivot < 0 {
			break
		}
		next := r.Row(k)
		row(next, pivot)
		for j := range k {
			above[j] = r.At(j, pivot)
		}
		e.Gemv(dense.Transposed, -1, r.View(0, 0, k, order), above[:k], 1, next)
		root := math.Sqrt(left[pivot])
		kernel.Scale(1/root, next)
		for _, earlier := range pivots {
			next[earlier] = 0
		}
		next[pivot] = root
		for i, v := range next {
			left[i] -= v * v
		}
		left[pivot], pivots = 0, append(pivots, pivot)
	}
	return dense.MatOf(len(pivots), order, r.Data), pivots
}

// largestLeft returns the next pivot, or −1 if every row is exhausted.
func largestLeft(left, diagonal []float64) int {
	best, most := -1, 0.0
	for i, v := range left {
		if v > most && v > exhausted*diagonal[i] {
			best, most = i, v
		}
	}
	return best
}
