package ldl

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

const (
	// A supernode of up to smallWidth columns and smallHeight rows is eliminated in a copy that stays in the cache.
	smallWidth, smallHeight = 48, 256
	// tile is the number of columns that the narrowest product kernel takes at a time. The copy is padded to
	// whole tiles, because a masked store takes some processors as long as ten whole ones.
	tile = 8
)

var widestKernel = kernel.Sets()[len(kernel.Sets())-1]

func wholeTiles(n int) int { return (n + tile - 1) &^ (tile - 1) }

func (node *supernode) isSmall() bool { return node.width <= smallWidth && node.height <= smallHeight }

// eliminate factors a supernode that has received all its updates, and pushes its own.
func (w *worker) eliminate(e *dense.Engine, k int) {
	node, t := &w.nodes[k], &w.treatments[k]
	l, width, height := w.values[node.values:][:node.entries()], int(node.width), int(node.height)
	for c, shift := 0, w.given.Shift; shift != 0 && c < width; c++ {
		j := int(node.first) + c
		l[c*height+c] += shift * float64(w.guard.Signs[j]) * w.guard.Sizes[j]
	}
	switch rows := w.rowsOf(node)[width:]; {
	case width == 1:
		pivot := w.pivot(int(node.first), l[0], 0)
		scale(l[1:], 1/pivot, l[1:])
		w.pushColumn(w.routes[t.route:], rows, l[1:], pivot, int(t.pushed))
	case width <= panelWidth && len(rows) <= narrowRows:
		w.eliminateNarrow(int(node.first), l, width, height, t.mixed)
		w.pushNarrow(w.routes[t.route:], rows, l[width:], height, w.d[node.first:node.end()], int(t.pushed))
	case node.isSmall():
		padded := w.eliminateSmall(node, l, t.mixed)
		w.pushProduct(w.routes[t.route:], &scaledSource{rows, l[width:], w.front[width:], height, padded, width, int(t.pushed), t.mixed})
	default:
		from, to := int(node.first), int(node.end())
		w.replaced += e.LDL(node.matrix(w.values), w.d[from:to], w.guard.Slice(from, to))
	}
}

// pivot guards and records that of column j. Its terms from within the supernode have the given size.
func (w *worker) pivot(j int, value, size float64) float64 {
	pivot, replaced := w.guard.Repair(j, value, w.guard.Sizes[j]+size)
	if w.d[j] = pivot; replaced {
		w.replaced++
	}
	return pivot
}

// eliminateNarrow factors a few columns in place.
func (w *worker) eliminateNarrow(first int, l []float64, width, height int, mixed bool) {
	for c := range width {
		column := l[c*height : (c+1)*height]
		inverse := 1 / w.pivot(first+c, column[c], 0)
		for i := c + 1; i < width; i++ {
			multiplier, later := column[i]*inverse, l[i*height:][:len(column)]
			if mixed {
				w.guard.Sizes[first+i] += math.Abs(multiplier * column[i])
			}
			for j := i; j < len(column); j++ {
				later[j] -= multiplier * column[j]
			}
		}
		for j := c + 1; j < len(column); j++ {
			column[j] *= inverse
		}
	}
}

// eliminateSmall leaves L in l, and D·L in w.front with the stride that it returns. For each strip
// of columns it updates and factors the diagonal block, and then updates and solves the rest in one call.
func (w *worker) eliminateSmall(node *supernode, l []float64, mixed bool) (padded int) {
	width, height := int(node.width), int(node.height)
	padded = height + tile
	for c := range width {
		row := w.front[c*padded:][:padded]
		copy(row[c:], l[c*height+c:(c+1)*height])
		*(*[tile]float64)(row[height:]) = [tile]float64{}
	}
	for from := 0; from < width; from += kernel.StripRows {
		to := min(from+kernel.StripRows, width)
		if from > 0 {
			w.multiply(w.strip, tile, to-from, tile, from, l[from:], height, w.front[from:], padded, 1, 0)
			for c := from; c < to; c++ {
				row := w.front[c*padded:][c:to]
				for i, v := range w.strip[(c-from)*(tile+1):][:len(row)] {
					row[i] -= v
				}
			}
		}
		w.factorBlock(node, l, padded, from, to, mixed)
		if to == height {
			break
		}
		w.describe(w.front[from*padded+to:], padded, to-from, wholeTiles(height-to), from, l[from:], height, w.front[to:], padded, -1, 1)
		widestKernel.Solve(&w.block)
		for c := from; c < to; c++ {
			scale(l[c*height+to:], 1/w.d[int(node.first)+c], w.front[c*padded:][to:height])
		}
	}
	return padded
}

// factorBlock eliminates the columns from..to within their diagonal block.
func (w *worker) factorBlock(node *supernode, l []float64, padded, from, to int, mixed bool) {
	height, front := int(node.height), w.front
	for c := from; c < to; c++ {
		// Among pivots of one sign, the terms from within the supernode add up to no more than the entry that they come from.
		size := 0.0
		for k := 0; mixed && k < c; k++ {
			size += math.Abs(l[k*height+c] * front[k*padded+c])
		}
		row := front[c*padded:][:to]
		inverse := 1 / w.pivot(int(node.first)+c, row[c], size)
		for i := c + 1; i < len(row); i++ {
			multiplier, later := row[i]*inverse, front[i*padded:][:len(row)]
			l[c*height+i] = multiplier
			for j := i; j < len(row); j++ {
				later[j] -= multiplier * row[j]
			}
		}
	}
}

// multiply sets c = alpha·a'·b + beta·c for one strip of c, with so many rows and columns.
func (w *worker) multiply(c []float64, cStride, rows, columns, depth int, a []float64, aStride int, b []float64, bStride int, alpha, beta float64) {
	w.describe(c, cStride, rows, columns, depth, a, aStride, b, bStride, alpha, beta)
	widestKernel.Multiply(&w.block)
}

func (w *worker) describe(c []float64, cStride, rows, columns, depth int, a []float64, aStride int, b []float64, bStride int, alpha, beta float64) {
	k := &w.block
	k.Rows, k.Cols, k.Depth, k.Alpha, k.Beta = rows, columns, depth, alpha, beta
	k.A, k.AAt, k.ADepth = a, 0, aStride
	k.B, k.BAt, k.BDepth = b, 0, bStride
	k.C, k.CAt, k.CRow = c, 0, cStride
}

// prepareKernel sets what all the products of a worker have in common.
func (w *worker) prepareKernel() {
	w.block = kernel.Block{ARow: 1, BPanel: widestKernel.Width}
	for i := range w.block.Inverse {
		w.block.Inverse[i] = 1
	}
}
