package dense

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// A rough factorisation updates the rest of the matrix by products in single precision, which run at twice
// the rate. The matrix, the pivots and the triangular solves stay in double precision.

const (
	// roughOrder is the order from which the faster products repay the conversions, and a few steps of refinement.
	roughOrder = 600
	// leastSingleRest is the order of the rest from which one update does.
	leastSingleRest = 128
	// A panel has 1/panelsPerOrder of the rows, as its triangular solve takes 1.5 times that share of the flops.
	panelsPerOrder = 14
	// Diagonal entries within a factor singleRange of 1 keep every product that matters in the range of a float32.
	singleRange = 1e20
	// An entry under leastSingle is dropped, as its products could be subnormal, which is slow.
	leastSingle = 1e-18
)

// RoughPays reports whether a rough factorisation of a is possible, and faster than an ordinary one.
func (e *Engine) RoughPays(a Mat) bool {
	if a.Rows < roughOrder || !e.set.HasFastSingle() {
		return false
	}
	for i := range a.Rows {
		if size := math.Abs(a.At(i, i)); !(size > 1/singleRange && size < singleRange) {
			return false
		}
	}
	return true
}

// RoughCholesky is Cholesky with the rounding errors of single precision, for a matrix on which RoughPays.
func (e *Engine) RoughCholesky(a Mat) bool {
	f := factorization{strict: true, replacement: 1, rough: true}
	e.factor(&f, a, 0)
	return f.replaced == 0
}

// singlePanels are the two packed copies of a panel of rows.
type singlePanels struct {
	a, b          []float32
	roots, signed []float64
}

// subtractSingle takes u'·diag(weights)·u from the upper triangle of c. Nil weights are ones.
func (e *Engine) subtractSingle(c, u Mat, weights []float64) {
	p, depth, width := &e.single, u.Rows, e.set.SingleWidth()
	p.roots, p.signed = append(p.roots[:0], ones[:depth]...), append(p.signed[:0], ones[:depth]...)
	for i, weight := range weights {
		p.roots[i] = math.Sqrt(math.Abs(weight))
		p.signed[i] = math.Copysign(p.roots[i], weight)
	}
	unit := kernel.StripRows * width
	room := roundUp(u.Cols, unit) * depth
	p.a, p.b = slices.Grow(p.a[:0], room)[:room], slices.Grow(p.b[:0], room)[:room]
	e.Parallel(ceilDiv(u.Cols, unit), func(_ *Engine, task int) {
		part := u.View(0, task*unit, depth, min(unit, u.Cols-task*unit))
		packSingle(p.a[task*unit*depth:], kernel.StripRows, part, p.signed)
		packSingle(p.b[task*unit*depth:], width, part, p.roots)
	})
	// A block of B takes the bytes that one in double precision does. The longest columns go first.
	cols := max(1, 2*e.set.CacheScale()*blockEntries/depth/width) * width
	blocks := ceilDiv(c.Cols, cols)
	e.Parallel(blocks, func(worker *Engine, task int) {
		if from := (blocks - 1 - task) * cols; worker.Err() == nil {
			worker.subtractColumns(c, p, depth, from, min(from+cols, c.Cols))
		}
	})
}

// packSingle copies m, with its rows scaled, to panels of the given width. It pads the last with zeros.
func packSingle(dst []float32, width int, m Mat, scales []float64) {
	panel := width * m.Rows
	if m.Cols%width != 0 {
		clear(dst[m.Cols/width*panel:][:panel])
	}
	for i, scale := range scales {
		for row, at := m.Row(i), i*width; len(row) > 0; at += panel {
			to := dst[at:][:min(width, len(row))]
			for j, v := range row[:len(to)] {
				if v *= scale; math.Abs(v) < leastSingle {
					v = 0
				}
				to[j] = float32(v)
			}
			row = row[len(to):]
		}
	}
}

// subtractColumns does the tiles of some columns. Those that the diagonal or an edge cuts go by way of a copy.
func (e *Engine) subtractColumns(c Mat, p *singlePanels, depth, from, to int) {
	const height = kernel.StripRows
	width := e.set.SingleWidth()
	for i := 0; i < to; i += height {
		for j := max(from, i/width*width); j < to; j += width {
			a, b := p.a[i*depth:], p.b[j*depth:]
			if i+height <= j+1 && j+width <= to {
				e.set.SubtractSingle(c.Data[i*c.Stride+j:], c.Stride, a, b, depth)
				continue
			}
			tile := e.swapped.take(height * width)
			clear(tile)
			e.set.SubtractSingle(tile, width, a, b, depth)
			for r := i; r < min(i+height, to, j+width); r++ {
				first := max(r, j)
				kernel.Axpy(1, tile[(r-i)*width:][first-j:min(width, to-j)], c.Row(r)[first:])
			}
		}
	}
}
