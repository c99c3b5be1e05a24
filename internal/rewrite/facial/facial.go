// Package facial finds the faces of the PSD cones and orthants to which the data confine s or z,
// and states the problem on those faces, where it may have an interior. See Permenter and Parrilo,
// "Partial facial reduction: simplified, equivalent SDPs via approximations of the PSD cone"
// (2018), and Zhu, Pataki and Tran-Dinh, "Sieve-SDP" (2019).
//
// A face is exposed by a matrix D ⪰ 0 that has a zero inner product with every feasible s, or z:
//
//	primal side:  A'y + G'D = 0 and b'y + h'D = 0,          so Tr(D·S) = 0
//	dual side:    D = −Gx with Px = 0, Ax = 0 and c'x = 0,  so Tr(D·Z) = 0
//
// A congruence first makes D diagonal. The confined matrix is then zero on the nodes, or indices,
// where D is not, and its partner need only be PSD on the others. To restore the partner, one moves
// along the exposing direction, which changes neither a residual nor an objective, until it is PSD whole.
package facial

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
)

// Options are what a reduction needs beside the problem.
type Options struct {
	Engine *dense.Engine
	// Units returns the problem's own units. It is called only if there may be a face.
	Units func(*problem.Data) *units.Units
	// Tolerance is what a restored point must meet where no exact one exists.
	Tolerance float64
	// IsDual says that the problem is the dual of the user's. The user's primal side
	// is reduced first, so that its value is the one found if the two differ.
	IsDual bool
	// Thorough searches further, and takes every step that is found.
	Thorough bool
	// Vertex returns an optimal vertex of a linear program, or nil. If it is nil itself, each step has one constraint.
	Vertex func(*problem.Data) []float64
}

// Reduction is a problem on its faces. It implements [problem.Rewrite].
type Reduction struct {
	Data *problem.Data

	options Options
	steps   []step
	// levels counts the steps that shrank a matrix, and isArbitrary says that one left unknowns with no data.
	levels      map[side]int
	isArbitrary bool
	// layout is that of Data, and so are rowUnits, which are nil until they are needed.
	layout        *layout
	rowUnits      []float64
	objectiveUnit float64
}

type step interface {
	restore(p problem.Point, as problem.Meaning, a allowance) problem.Point
}

// side says which of s and z is confined.
type side bool

const primal, dual side = false, true

// term is an entry of a sparse vector.
type term struct {
	at    int
	value float64
}

// exposure is a direction that exposes a face.
type exposure struct {
	// matrix is D, by rows of G. along is y on the primal side, and x on the dual.
	matrix, along []term
	// implied are rows, numbered through A and then G, that say nothing more on a primal face, or variables that do nothing on a dual one.
	implied []int
}

const (
	// mostLevels bounds the steps that shrink a matrix on one side. The move that restores a step
	// may be the square of the next one's over the tolerance, so one more would overflow.
	mostLevels = 4
	// An arbitrary choice is worth making if it divides the flops of an iteration by leastSpeedup,
	// and those were at least noticeableFlops, which take a few milliseconds.
	// A single level takes a far shorter move than several, and needs only singleSpeedup.
	leastSpeedup, singleSpeedup, noticeableFlops = 4, 1.5, 1e8
)

// Reduce returns d on its faces, or nil if it finds none. It repeats until nothing changes.
//
// A step may leave variables, or multipliers, with no data. Their choice is arbitrary, and zero may need a far
// longer move than the best would. So unless o.Thorough is set, the reduction ends before such
// a step if the problem gets little cheaper by going on.
func Reduce(d *problem.Data, o Options) *Reduction {
	if !slices.ContainsFunc(d.Cones, func(c cone.Cone) bool { return c.Order() > 1 && c.Pattern() == nil }) {
		return nil
	}
	r := &Reduction{Data: d, options: o, layout: newLayout(d.Cones), levels: make(map[side]int)}
	determined := *r
	for first := side(o.IsDual); o.Engine.Err() == nil && r.takeStep(first); {
		if !r.isArbitrary {
			determined = *r
		}
	}
	if r.isArbitrary && !o.Thorough && flops(determined.Data) < max(noticeableFlops, r.neededSpeedup()*flops(r.Data)) {
		r = &determined
		r.steps = slices.Clone(r.steps)
	}
	if len(r.steps) == 0 {
		return nil
	}
	return r
}

// ShrinksMatrix reports whether some step does more than pair inequalities.
func (r *Reduction) ShrinksMatrix() bool {
	return slices.ContainsFunc(r.steps, func(s step) bool { f, is := s.(*face); return is && len(f.cuts) > 0 })
}

func (r *Reduction) neededSpeedup() float64 {
	if r.levels[primal]+r.levels[dual] <= 1 {
		return singleSpeedup
	}
	return leastSpeedup
}

// takeStep tries the cheapest searches first, and reports whether one found a face.
func (r *Reduction) takeStep(first side) bool {
	return r.reduce(first) || r.reduce(!first) ||
		r.combine(first, false) || r.combine(!first, false) || r.combine(first, true) || r.combine(!first, true)
}

// flops estimates those of an iteration: a dense factorisation, and some twenty products on each matrix.
func flops(d *problem.Data) float64 {
	sum := math.Pow(float64(len(d.C)), 3) / 3
	for _, c := range d.Cones {
		sum += 20 * math.Pow(float64(c.Order()), 3)
	}
	return sum
}

// reduce takes one step on a side, and reports whether there was one. Diagonal matrices go first, as they cause no fill.
func (r *Reduction) reduce(s side) bool {
	if r.levels[s] == mostLevels {
		return false
	}
	search := []func(*problem.Data, *layout) []exposure{freeColumns}
	if s == primal {
		search = append(search[:0], zeroDiagonals, forcingRows, pairedRows)
	}
	var candidates []exposure
	for _, find := range search {
		var diagonal []exposure
		for _, e := range find(r.Data, r.layout) {
			if r.layout.isDiagonal(e.matrix) {
				diagonal = append(diagonal, e)
			} else {
				candidates = append(candidates, e)
			}
		}
		if len(diagonal) > 0 {
			r.restrict(s, diagonal)
			return true
		}
	}
	e, found := r.diagonalize(s, candidates)
	if found {
		r.restrict(s, []exposure{e})
	}
	return found
}

// partnerUnits returns the units of the side that is not confined, in which D lies.
func (r *Reduction) partnerUnits(s side) []float64 {
	if r.rowUnits == nil {
		u := r.options.Units(r.Data)
		r.rowUnits, r.objectiveUnit = u.ConeRows, u.Objective
	}
	if s == dual {
		return r.rowUnits
	}
	inverse := make([]float64, len(r.rowUnits))
	for i, unit := range r.rowUnits {
		inverse[i] = r.objectiveUnit / unit
	}
	return inverse
}

// restrict states the problem on the face that diagonal matrices expose.
func (r *Reduction) restrict(s side, exposures []exposure) {
	f := newFace(r.Data, r.layout, s, exposures)
	f.completion = completion{engine: r.options.Engine, units: r.partnerUnits(s)}
	r.steps, r.Data, r.isArbitrary = append(r.steps, f), f.kept.Of(r.Data), r.isArbitrary || f.isArbitrary
	r.levels[s] += min(1, len(f.cuts))
	r.layout, r.rowUnits = newLayout(r.Data.Cones), problem.Entries(r.rowUnits, f.kept.ConeRows)
}

// Restore implements [problem.Rewrite].
func (r *Reduction) Restore(p problem.Point, as problem.Meaning) problem.Point {
	a := r.allowance(p, as)
	for _, s := range slices.Backward(r.steps) {
		p = s.restore(p, as, a)
	}
	return p
}

// The shares of the tolerance that restoring may add to a residual and to the gap. Smaller ones
// take a longer move along the exposing direction, whose rounding is an error too, unless its matrix is
// diagonal. The residual of a solution then leaves room for the check in the given units, which may be that much stricter.
const residualShare, diagonalShare, gapShare = 0.1, 1e-3, 0.5

func (r *Reduction) allowance(p problem.Point, as problem.Meaning) allowance {
	d, tolerance := r.Data, r.options.Tolerance
	a := allowance{level: 1, residual: diagonalShare * tolerance}
	if as != problem.Solution || slices.ContainsFunc(r.steps, func(s step) bool { _, is := s.(*congruence); return is }) {
		a.residual = residualShare * tolerance
	}
	linear, support := kernel.Dot(d.C, p.X), kernel.Dot(d.B, p.Y)+kernel.Dot(d.H, p.Z)
	switch as {
	case problem.Infeasibility:
		a.level = math.Abs(support) / r.objectiveUnit
	case problem.Unboundedness:
		a.level = math.Abs(linear) / r.objectiveUnit
	default:
		objective := min(math.Abs(linear), math.Abs(linear+d.Constant))
		a.gap = gapShare * (tolerance*objective + math.Abs(kernel.Dot(p.S, p.Z))) / float64(len(r.steps))
	}
	return a
}
