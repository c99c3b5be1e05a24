package ldl

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

const (
	// A supernode of wideColumns and wideEntries repays gathering its rows for the vector kernels.
	wideColumns, wideEntries = 12, 800
	// panelColumns of a supernode stay in the cache from one right side to the next.
	panelColumns = 8
	// Threads share a supernode from sharedEntries on, sharedColumns at a time, which is enough to repay them.
	sharedEntries, sharedColumns = 1 << 17, 256
)

// sweeper is one thread's part in the triangular solves.
type sweeper struct {
	*Factor
	hand     []int
	x        [maxBatch][]float64
	gathered []float64
}

func (node *supernode) isWide() bool {
	return node.width >= wideColumns && node.entries() >= wideEntries
}

// forwardChunk applies a chunk's part of D⁻¹L⁻¹.
func (s *sweeper) forwardChunk(c *chunk) {
	xs := s.x[:len(s.sides)]
	for k, v := range s.leafSides[:len(xs)] {
		for r := range c.runs {
			s.forwardLeaves(&c.runs[r], xs[k], v)
		}
		if !c.large {
			s.forward(c.from, c.to, xs[k:k+1])
		}
	}
	if c.large {
		s.forward(c.from, c.to, xs)
	}
	s.divide(c.from, c.to, xs)
}

func (s *sweeper) divide(from, to int, xs [][]float64) {
	first, end := s.columns(from, to)
	for _, x := range xs {
		kernel.Div(x[first:end], x[first:end], s.d[first:end])
	}
}

// backwardChunk applies a chunk's part of L⁻ᵀ.
func (s *sweeper) backwardChunk(c *chunk) {
	xs := s.x[:len(s.sides)]
	if c.large {
		s.backward(c.from, c.to, xs)
	}
	for k, v := range s.leafSides[:len(xs)] {
		if !c.large {
			s.backward(c.from, c.to, xs[k:k+1])
		}
		for r := range c.runs {
			s.backwardLeaves(&c.runs[r], xs[k], v)
		}
	}
}

// forward applies the part of L⁻¹ that belongs to some supernodes.
func (s *sweeper) forward(from, to int, xs [][]float64) {
	nodes := s.nodes[from:to]
	for k := range nodes {
		node := &nodes[k]
		if node.isWide() {
			parts := s.gatherRows(node, xs)
			s.forwardColumns(node, 0, int(node.width), int(node.height), parts[:len(xs)])
			s.scatterRows(node, parts, xs)
			continue
		}
		for _, x := range xs {
			forwardNarrow(x, s.rowsOf(node), s.values[node.values:], int(node.width))
		}
	}
}

// backward does the same for L⁻ᵀ.
func (s *sweeper) backward(from, to int, xs [][]float64) {
	nodes := s.nodes[from:to]
	for k := len(nodes) - 1; k >= 0; k-- {
		node := &nodes[k]
		if node.isWide() {
			parts := s.gatherRows(node, xs)
			s.backwardColumns(node, 0, int(node.width), int(node.height), parts[:len(xs)])
			for r, x := range xs {
				copy(x[node.first:], parts[r][:node.width])
			}
			continue
		}
		for _, x := range xs {
			backwardNarrow(x, s.rowsOf(node), s.values[node.values:], int(node.width))
		}
	}
}

// gatherRows copies each right side's entries in the rows of a supernode.
func (s *sweeper) gatherRows(node *supernode, xs [][]float64) (parts [maxBatch][]float64) {
	rows := s.rowsOf(node)
	for k, x := range xs {
		parts[k] = s.gathered[k*len(rows):][:len(rows)]
		gather(parts[k], x, rows)
	}
	return parts
}

func (s *sweeper) scatterRows(node *supernode, parts [maxBatch][]float64, xs [][]float64) {
	for k, x := range xs {
		scatter(x, s.rowsOf(node), parts[k])
	}
}

// forwardColumns applies the columns first..last of a supernode to its gathered rows before end.
func (s *sweeper) forwardColumns(node *supernode, first, last, end int, parts [][]float64) {
	values, height := s.values[node.values:], int(node.height)
	for from := first; from < last; from += panelColumns {
		to := min(from+panelColumns, last)
		for _, x := range parts {
			for c := from; c < to; c++ {
				xc, rest := x[c], x[c+1:to]
				for i, v := range values[c*height+c+1:][:len(rest)] {
					rest[i] -= v * xc
				}
			}
			if to < end {
				kernel.AxpyRows(-1, values[from*height+to:], height, x[from:to], x[to:end])
			}
		}
	}
}

// backwardColumns is its transpose.
func (s *sweeper) backwardColumns(node *supernode, first, last, end int, parts [][]float64) {
	values, height := s.values[node.values:], int(node.height)
	for from := first + (last-first-1)/panelColumns*panelColumns; from >= first; from -= panelColumns {
		to := min(from+panelColumns, last)
		for _, x := range parts {
			if to < end {
				kernel.DotRows(-1, values[from*height+to:], height, x[to:end], x[from:to])
			}
			for c := to - 2; c >= from; c-- {
				xc, rest := x[c], x[c+1:to]
				for i, v := range values[c*height+c+1:][:len(rest)] {
					xc -= v * rest[i]
				}
				x[c] = xc
			}
		}
	}
}

// forwardShared is forward for one supernode, with the engine's threads on all but its diagonal blocks.
func (s *sweeper) forwardShared(e *dense.Engine, k int, xs [][]float64) {
	node := &s.nodes[k]
	width, height := int(node.width), int(node.height)
	if width*height < sharedEntries {
		s.forward(k, k+1, xs)
		return
	}
	parts := s.gatherRows(node, xs)
	for from := 0; from < width; from += sharedColumns {
		to := min(from+sharedColumns, width)
		s.forwardColumns(node, from, to, to, parts[:len(xs)])
		for r := 0; r < len(xs) && to < height; r++ {
			e.Gemv(dense.Transposed, -1, node.matrix(s.values).View(from, to, to-from, height-to), parts[r][from:to], 1, parts[r][to:])
		}
	}
	s.scatterRows(node, parts, xs)
}

// backwardShared is its transpose.
func (s *sweeper) backwardShared(e *dense.Engine, k int, xs [][]float64) {
	node := &s.nodes[k]
	width, height := int(node.width), int(node.height)
	if width*height < sharedEntries {
		s.backward(k, k+1, xs)
		return
	}
	parts := s.gatherRows(node, xs)
	for from := (width - 1) / sharedColumns * sharedColumns; from >= 0; from -= sharedColumns {
		to := min(from+sharedColumns, width)
		for r := 0; r < len(xs) && to < height; r++ {
			e.Gemv(dense.NoTrans, -1, node.matrix(s.values).View(from, to, to-from, height-to), parts[r][to:], 1, parts[r][from:to])
		}
		s.backwardColumns(node, from, to, to, parts[:len(xs)])
	}
	s.scatterRows(node, parts, xs)
}
