package extendedschur

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/extended"
	"github.com/nappe-solver/nappe/internal/newton/internal/schur"
	"github.com/nappe-solver/nappe/internal/problem"
)

// Cost estimates the nanoseconds of an iteration, and the memory. Both are infinite
// unless d has a PSD cone, and no other cones but orthants.
func Cost(d *problem.Data) (nanoseconds, bytes float64) {
	isMatrix := func(c cone.Cone) bool { return c.Order() > 0 }
	isOther := func(c cone.Cone) bool { return c.Kind() != cone.KindPSD && c.Kind() != cone.KindNonnegative }
	if d.Factored != nil || !slices.ContainsFunc(d.Cones, isMatrix) || slices.ContainsFunc(d.Cones, isOther) {
		return math.Inf(1), math.Inf(1)
	}
	n, widest := float64(len(d.C)+len(d.B)), 0.0
	// An iteration has about this many solves, refinement included.
	const solves = 6
	nanoseconds = extended.ProductTime*factorProducts(d) + solves*extended.ScalarTime*n*n/2
	for k, c := range count(d) {
		if order := float64(d.Cones[k].Order()); order > 0 {
			assembly, product := schur.ExtendedCost(order, c.variables, c.entries, c.lines)
			nanoseconds, widest = nanoseconds+assembly+solves*product, max(widest, order)
		} else {
			nanoseconds += extended.ScalarTime * c.entries * min(c.variables, c.entries/max(1, float64(d.Cones[k].Dim())))
		}
	}
	return nanoseconds, 16 * (n*n + 3*widest*widest)
}

// counts are those of a cone's part of G. A matrix has about as many lines as entries, and at most its order.
type counts struct{ variables, entries, lines float64 }

func count(d *problem.Data) []counts {
	all := make([]counts, len(d.Cones))
	eachPart(d, func(_, k, entries int) {
		c := &all[k]
		c.variables, c.entries, c.lines = c.variables+1, c.entries+float64(entries), c.lines+float64(min(entries, d.Cones[k].Order()))
	})
	return all
}

// eachPart visits each column of G in turn, with each cone in which it has entries, and their number.
func eachPart(d *problem.Data, visit func(j, cone, entries int)) {
	ends := make([]int, len(d.Cones))
	for k, end := 0, 0; k < len(ends); k++ {
		end += d.Cones[k].Dim()
		ends[k] = end
	}
	for j := range d.C {
		for rows, _ := d.G.Column(j); len(rows) > 0; {
			k, _ := slices.BinarySearch(ends, rows[0]+1)
			entries, _ := slices.BinarySearch(rows, ends[k])
			visit(j, k, entries)
			rows = rows[entries:]
		}
	}
}
