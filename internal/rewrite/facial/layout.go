package facial

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
)

// role is what a row of G is to facial reduction.
type role uint8

const (
	// other rows are in cones whose faces are not sought.
	other role = iota
	scalar
	diagonal
	offDiagonal
)

func (r role) isNonnegative() bool { return r == scalar || r == diagonal }
func (r role) isInMatrix() bool    { return r == diagonal || r == offDiagonal }

// layout locates the rows of G in their cones.
type layout struct {
	roles  []role
	blocks []block
}

// block is a cone and its first row.
type block struct {
	cone.Cone
	first int
}

func (b block) isMatrix() bool { return b.Order() > 0 && b.Pattern() == nil }

// row returns that of entry (i, j) of a matrix.
func (b block) row(i, j int) int { return b.first + svec.Index(b.Order(), max(i, j), min(i, j)) }

func (b block) entry(row int) (i, j int) { return svec.Entry(b.Order(), row-b.first) }

func (b block) of(v []float64) []float64 { return v[b.first:][:b.Dim()] }

func newLayout(cones []cone.Cone) *layout {
	l, rows := &layout{blocks: make([]block, len(cones))}, 0
	for k, c := range cones {
		l.blocks[k], rows = block{c, rows}, rows+c.Dim()
	}
	l.roles = make([]role, rows)
	for _, b := range l.blocks {
		switch own := l.roles[b.first:][:b.Dim()]; {
		case b.Kind() == cone.KindNonnegative:
			fill(own, scalar)
		case b.isMatrix():
			fill(own, offDiagonal)
			for i := range b.Order() {
				l.roles[b.row(i, i)] = diagonal
			}
		}
	}
	return l
}

func fill(roles []role, r role) {
	for i := range roles {
		roles[i] = r
	}
}

func (l *layout) blockOf(row int) block {
	return l.blocks[sort.Search(len(l.blocks), func(k int) bool { return l.blocks[k].first > row })-1]
}

func (l *layout) isDiagonal(matrix []term) bool {
	return !slices.ContainsFunc(matrix, func(t term) bool { return l.roles[t.at] == offDiagonal })
}

// signOf returns the one sign that a vector has on all its nonnegative rows, which a semidefinite
// matrix must. It returns zero if there is none, or if the vector has entries in other cones.
func (l *layout) signOf(rows []int, values []float64) float64 {
	var positive, negative bool
	for k, i := range rows {
		if l.roles[i].isNonnegative() {
			positive, negative = positive || values[k] > 0, negative || values[k] < 0
		}
		if l.roles[i] == other || positive && negative {
			return 0
		}
	}
	switch {
	case positive:
		return 1
	case negative:
		return -1
	}
	return 0
}

// eachBlock visits the parts of a vector, sorted by rows, that lie in one cone.
func (l *layout) eachBlock(v []term, visit func(b block, part []term)) {
	for len(v) > 0 {
		b := l.blockOf(v[0].at)
		count := sort.Search(len(v), func(k int) bool { return v[k].at >= b.first+b.Dim() })
		visit(b, v[:count])
		v = v[count:]
	}
}

// termsOf returns the nonzero entries of a sparse vector, times a factor.
func termsOf(rows []int, values []float64, factor float64) []term {
	terms := make([]term, 0, len(rows))
	for k, i := range rows {
		if values[k] != 0 {
			terms = append(terms, term{i, factor * values[k]})
		}
	}
	return terms
}

func byPlace(a, b term) int { return a.at - b.at }

func bySize(a, b term) int { return cmp.Compare(math.Abs(a.value), math.Abs(b.value)) }
