package facial

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/linalg"
)

// mostFill bounds the entries of G after a congruence, as a multiple of its entries and its rows before.
const mostFill = 3

// congruence is the step that replaces S by Q·S·Q' in some cones, and so Z by Q⁻ᵀ·Z·Q⁻¹.
//
// With D = L·diag·L', Q is L⁻¹ on the dual side and L' on the primal. L differs from
// the identity only in the columns of the pivots, which keeps the data sparse, and a congruence keeps their ranks.
type congruence struct {
	// bases are by the first row of their cone.
	bases map[int]basis
	s, z  []float64
}

type basis struct {
	block
	q, inverse *linalg.Sparse
}

func newCongruence(s side, f *factors) *congruence {
	c := &congruence{bases: make(map[int]basis)}
	for k, b := range f.blocks {
		if l, inverse := triangularFactor(b.Order(), f.pivots[k]); s == dual {
			c.bases[b.first] = basis{b, inverse, l}
		} else {
			c.bases[b.first] = basis{b, l.Transpose(), inverse.Transpose()}
		}
	}
	return c
}

// triangularFactor returns L and its inverse.
func triangularFactor(order int, pivots []pivot) (l, inverse *linalg.Sparse) {
	l, inverse = problem.Zero(order, 0), problem.Zero(order, 0)
	column := newAccumulator(order)
	for j := range order {
		k := slices.IndexFunc(pivots, func(p pivot) bool { return p.node == j })
		if k < 0 {
			appendColumn(l, []term{{j, 1}})
			appendColumn(inverse, []term{{j, 1}})
			continue
		}
		appendColumn(l, pivots[k].vector)
		column.add(j, 1, 1)
		for _, p := range pivots[k:] {
			for _, t := range p.vector {
				if value := -t.value * column.values[p.node]; t.at != p.node {
					column.add(t.at, value, math.Abs(value))
				}
			}
		}
		appendColumn(inverse, column.take())
	}
	return l, inverse
}

func appendColumn(m *linalg.Sparse, column []term) {
	m.Index, m.Value = slices.Grow(m.Index, len(column)), slices.Grow(m.Value, len(column))
	for _, t := range column {
		m.Index, m.Value = append(m.Index, t.at), append(m.Value, t.value)
	}
	m.Start, m.Cols = append(m.Start, len(m.Index)), m.Cols+1
}

// accumulator is a sparse vector of sums, which knows the sizes of their terms.
type accumulator struct {
	values, sizes []float64
	places        []int
}

func newAccumulator(n int) *accumulator {
	return &accumulator{values: make([]float64, n), sizes: make([]float64, n)}
}

func (a *accumulator) add(at int, value, size float64) {
	if a.sizes[at] == 0 && size > 0 {
		a.places = append(a.places, at)
	}
	a.values[at], a.sizes[at] = a.values[at]+value, a.sizes[at]+size
}

// drain visits the sums that are more than rounding, and clears them all.
func (a *accumulator) drain(visit func(at int, value, size float64)) {
	for _, at := range a.places {
		if !(math.Abs(a.values[at]) <= rounding*a.sizes[at]) {
			visit(at, a.values[at], a.sizes[at])
		}
		a.values[at], a.sizes[at] = 0, 0
	}
	a.places = a.places[:0]
}

// take drains the sums into a sorted list.
func (a *accumulator) take() []term {
	// A pass over all the places beats sorting more than this share of them.
	const sortedShare = 16
	if len(a.places)*sortedShare < len(a.sizes) {
		slices.Sort(a.places)
	} else {
		a.places = a.places[:0]
		for at, size := range a.sizes {
			if size != 0 {
				a.places = append(a.places, at)
			}
		}
	}
	terms := make([]term, 0, len(a.places))
	a.drain(func(at int, value, _ float64) { terms = append(terms, term{at, value}) })
	return terms
}

// apply returns d in the new bases, or nil if that fills G too much.
func (c *congruence) apply(d *problem.Data, l *layout) *problem.Data {
	order := 0
	for _, b := range c.bases {
		order = max(order, b.Order())
	}
	half, whole := newAccumulator(order*order), newAccumulator(len(d.H))
	transformed := func(v []term) []term {
		l.eachBlock(v, func(b block, part []term) {
			if basis, changes := c.bases[b.first]; changes {
				basis.addTransformed(whole, half, part)
				return
			}
			for _, t := range part {
				whole.add(t.at, t.value, math.Abs(t.value))
			}
		})
		return whole.take()
	}
	next := *d
	next.G, next.H = problem.Zero(len(d.H), 0), make([]float64, len(d.H))
	for j := range d.C {
		rows, values := d.G.Column(j)
		if appendColumn(next.G, transformed(termsOf(rows, values, 1))); len(next.G.Value) > mostFill*(len(d.G.Value)+len(d.H)) {
			return nil
		}
	}
	rows := problem.Where(len(d.H), func(i int) bool { return d.H[i] != 0 })
	for _, t := range transformed(termsOf(rows, problem.Entries(d.H, rows), 1)) {
		next.H[t.at] = t.value
	}
	return &next
}

// addTransformed adds Q·M·Q' to whole, by way of Q·M in half.
func (b basis) addTransformed(whole, half *accumulator, matrix []term) {
	order := b.Order()
	addHalf := func(i, j int, value float64) {
		rows, weights := b.q.Column(i)
		for k, row := range rows {
			half.add(row*order+j, weights[k]*value, math.Abs(weights[k]*value))
		}
	}
	for _, t := range matrix {
		if i, j := b.entry(t.at); i == j {
			addHalf(i, i, t.value)
		} else {
			addHalf(i, j, t.value/math.Sqrt2)
			addHalf(j, i, t.value/math.Sqrt2)
		}
	}
	half.drain(func(at int, value, size float64) {
		i := at / order
		rows, weights := b.q.Column(at % order)
		for k := 0; k < len(rows) && rows[k] <= i; k++ {
			weight := weights[k]
			if rows[k] != i {
				weight *= math.Sqrt2
			}
			whole.add(b.row(i, rows[k]), weight*value, math.Abs(weight)*size)
		}
	})
}

func (c *congruence) restore(p problem.Point, _ problem.Meaning, _ allowance) problem.Point {
	c.s, c.z = append(c.s[:0], p.S...), append(c.z[:0], p.Z...)
	for _, b := range c.bases {
		transform(b.of(c.s), b.inverse)
		transform(b.of(c.z), b.q.Transpose())
	}
	p.S, p.Z = c.s, c.z
	return p
}

// transform replaces the matrix M in v by Q·M·Q'.
func transform(v []float64, q *linalg.Sparse) {
	m, product := dense.NewMat(q.Rows, q.Rows), dense.NewMat(q.Rows, q.Rows)
	svec.Unpack(m, v)
	for range 2 {
		product.Zero()
		for j := range q.Cols {
			rows, weights := q.Column(j)
			for k, i := range rows {
				kernel.Axpy(weights[k], m.Row(j), product.Row(i))
			}
		}
		m.TransposeFrom(product)
	}
	svec.Pack(v, m)
}
