package ldl

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

const (
	// scalarWork is the number of multiply-adds up to which an update is not worth a call of the matrix product.
	scalarWork = 160
	// slabColumns of the target are updated at a time, so that the product stays in the cache until it is scattered.
	slabColumns = 192
	// longRun is the mean length of the runs of consecutive rows from which they go through a vector kernel.
	longRun = 12
)

func resized[T any](v []T, n int) []T { return slices.Grow(v[:0], n)[:n] }

func (w *worker) sourceRows(s *source) []int32 { return w.rows[s.rows:][:s.count] }

func (w *worker) sourceColumn(s *source, k int) []float64 {
	return w.values[s.values+k*int(s.stride):][:s.count]
}

// pull applies to the columns lo..hi of supernode k the updates that were not pushed to it.
func (w *worker) pull(e *dense.Engine, k int, lo, hi int32) {
	node, updates := &w.nodes[k], w.pulls[w.pullStart[k]:w.pullStart[k+1]]
	w.locate(node, w.position)
	for _, u := range updates {
		if w.await(u.task); hi-lo < node.width {
			rows := w.sourceRows(&u.source)[:u.columns]
			before, within := countBelow(rows, node.first+lo), countBelow(rows, node.first+hi)
			u.skip(before)
			u.columns = within - before
		}
		switch {
		case u.columns == 0:
		case len(updates) > 1 && suitsPanel(node, u.width, u.count, u.columns, lo, hi):
			w.addToPanel(e, node, &u, lo, hi)
		case u.width == 1 || int(u.width)*int(u.columns)*int(u.count) <= scalarWork:
			w.updateByColumns(node, &u)
		default:
			for ; u.columns > 0; u.columns -= slabColumns {
				w.updateByProduct(e, node, &u.source, int(min(slabColumns, u.columns)))
				u.skip(slabColumns)
			}
		}
	}
	w.flushPanel(e, node, lo, hi)
}

// countBelow counts the increasing rows that are under a limit. A search of a short list would mispredict its branches.
func countBelow(rows []int32, limit int32) (count int32) {
	const shortList = 32
	if len(rows) > shortList {
		at, _ := slices.BinarySearch(rows, limit)
		return int32(at)
	}
	for _, row := range rows {
		count += int32(uint32(row-limit) >> 31)
	}
	return count
}

// updateByColumns is the scalar path.
func (w *worker) updateByColumns(node *supernode, u *update) {
	rows, target := w.sourceRows(&u.source), node.matrix(w.values)
	w.findPlaces(rows)
	for k, d := range w.d[u.pivots:][:u.width] {
		l := w.sourceColumn(&u.source, k)
		for c, row := range rows[:u.columns] {
			w.guard.Sizes[row] += math.Abs(d * l[c] * l[c])
		}
		if len(rows) < longRun*len(w.runs) {
			subtractOuter(target.Data, target.Stride, w.places, int(u.columns), d, l)
			continue
		}
		for c, place := range w.places[:u.columns] {
			w.scatter(target.Row(int(place)), -d*l[c], l, c)
		}
	}
}

// updateByProduct subtracts the first columns of the source's L·D·L' from the target.
func (w *worker) updateByProduct(e *dense.Engine, node *supernode, s *source, columns int) {
	rows, width := w.sourceRows(s), int(s.width)
	w.findPlaces(rows)
	l, target := dense.Mat{Rows: width, Cols: len(rows), Data: w.values[s.values:], Stride: int(s.stride)}, node.matrix(w.values)
	w.scaled = resized(w.scaled, (width+1)*columns)
	scaled, sizes := dense.MatOf(width, columns, w.scaled), w.scaled[width*columns:]
	clear(sizes)
	for k, d := range w.d[s.pivots:][:width] {
		scale(scaled.Row(k), d, l.Row(k)[:columns])
		addSizes(sizes, scaled.Row(k), l.Row(k), d)
	}
	for c, size := range sizes {
		w.guard.Sizes[rows[c]] += size
	}
	if first := int(w.places[0]); len(w.runs) == 1 {
		e.GemmUpper(dense.Transposed, dense.NoTrans, -1, scaled, l, 1, target.View(first, first, columns, len(rows)))
		return
	}
	w.product = resized(w.product, columns*len(rows))
	product := dense.MatOf(columns, len(rows), w.product)
	e.GemmUpper(dense.Transposed, dense.NoTrans, 1, scaled, l, 0, product)
	for c := range columns {
		w.scatter(target.Row(int(w.places[c])), -1, product.Row(c), c)
	}
}

// addSizes adds |scaled|∘|l| to sizes, where scaled is d·l.
func addSizes(sizes, scaled, l []float64, d float64) {
	if d > 0 {
		kernel.AddProduct(sizes, scaled, l[:len(sizes)])
	} else {
		kernel.SubtractProduct(sizes, scaled, l[:len(sizes)])
	}
}

// findPlaces finds the places of rows in the target, and the ends of their runs.
func (w *worker) findPlaces(rows []int32) {
	w.places, w.runs = w.places[:len(rows)], w.runs[:len(rows)+1]
	places, ends, position := w.places, w.runs, w.position
	runs, previous := 0, position[rows[0]]-1
	for i, row := range rows {
		place := position[row]
		places[i], ends[runs] = place, int32(i)
		if place != previous+1 {
			runs++
		}
		previous = place
	}
	ends[runs] = int32(len(rows))
	w.runs = ends[:runs+1]
}

// scatter adds factor·v[from:] to its places in target.
func (w *worker) scatter(target []float64, factor float64, v []float64, from int) {
	if len(v)-from < longRun*len(w.runs) {
		subtractAt(target, w.places[from:], -factor, v[from:])
		return
	}
	for _, end := range w.runs {
		if int(end) > from {
			kernel.Axpy(factor, v[from:end], target[w.places[from]:][:int(end)-from])
			from = int(end)
		}
	}
}
