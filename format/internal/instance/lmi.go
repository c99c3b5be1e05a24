package instance

import (
	"math"
	"math/bits"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
	"github.com/nappe-solver/nappe/internal/rewrite/chordal"
)

// Term is Value·x[Variable] at an entry of a symmetric matrix and its mirror
// image, or the constant Value there if Variable is negative.
type Term struct {
	Row, Col, Variable int32
	Value              float64
}

// NewTerm returns the term at (i, j), in either triangle.
func NewTerm(i, j, variable int, value float64) Term {
	return Term{int32(max(i, j)), int32(min(i, j)), int32(variable), value}
}

func (t Term) entry() cone.Entry { return cone.Entry{Row: int(t.Row), Col: int(t.Col)} }

// LMI adds the constraint that a sum of terms is positive semidefinite. A large
// sparse one takes rows only for a chordal pattern that covers its terms.
func (b *Builder) LMI(order int, terms []Term) error {
	// Up to this order every entry gets a row: 80,000 of them cost little beside the cone's factorisations.
	const largestFullOrder = 400
	c, place := cone.PSD(order), func(e cone.Entry) int { return svec.Index(order, e.Row, e.Col) }
	if order > largestFullOrder && len(terms) < svec.Len(order)/4 {
		entries := make([]cone.Entry, len(terms))
		for k, t := range terms {
			entries[k] = t.entry()
		}
		if pattern := chordal.Extend(order, entries, min(svec.Len(order)/2, MaxSize)); pattern != nil {
			c, place = cone.PSDOnPattern(order, pattern), func(e cone.Entry) int { return chordal.Find(pattern, e) }
		}
	}
	return b.addTerms(c, terms, place)
}

// Diagonal is LMI for a diagonal matrix.
func (b *Builder) Diagonal(order int, terms []Term) error {
	return b.addTerms(cone.Nonnegative(order), terms, func(e cone.Entry) int { return e.Row })
}

func (b *Builder) addTerms(c cone.Cone, terms []Term, place func(cone.Entry) int) error {
	first := len(b.h)
	// Asking the system takes longer than a small block does, so it is asked each time the rows have doubled.
	if rows := first + c.Dim(); bits.Len(uint(rows)) > bits.Len(uint(first)) {
		if err := Fit(float64(rows)); err != nil {
			return err
		}
	}
	b.Expect(c.Dim(), len(terms), 0)
	b.h = b.h[:first+c.Dim()]
	for _, t := range terms {
		row, value := first+place(t.entry()), t.Value
		if t.Row != t.Col {
			value *= math.Sqrt2
		}
		if t.Variable < 0 {
			b.h[row] += value
		} else {
			b.g.Add(row, int(t.Variable), -value)
		}
	}
	b.Close(c)
	return nil
}
