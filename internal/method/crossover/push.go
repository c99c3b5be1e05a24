package crossover

import (
	"context"
	"errors"
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/lu"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
)

// pushTest prefers a well-conditioned basis to exact feasibility, which the starting point does not have either.
var pushTest = ratioTest{leeway: 1e-9, leastPivot: 1e-6}

// longPush is a step so far beyond the problem's units that it costs digits, as one to a limit of 1e15 would.
const longPush = 1e3

// feasibilities are the violations that the simplex steps leave alone. The next is tried if the answer is refused.
var feasibilities = [...]float64{1e-10, 1e-12, 1e-14}

var errRefused = errors.New("its point did not pass the check")

// Counts are the work of a run: the pushes of a crossover, and its simplex steps or the active sets that were tried.
type Counts struct{ Pushes, Steps int }

// Judge checks a point of the user's problem. It is exact if only rounding keeps it from being better.
type Judge func(problem.Point, Basis) (accepted, exact bool)

// Run proposes exact solutions near start until the judge is content, or else says why it gave up.
// The cones of d must be orthants, and u are its units.
func Run(ctx context.Context, e *dense.Engine, d *problem.Data, u *units.Units, start problem.Point, judge Judge) (Counts, error) {
	p := newProgram(d, u)
	p.start(start)
	if len(d.P.Value) > 0 {
		return solveActiveSet(ctx, e, p, judge)
	}
	var inside []int32
	for j := range p.x {
		if !p.isAtBound(j) {
			inside = append(inside, int32(j))
		}
	}
	s := &simplex{tableau: newTableau(ctx, p, inside, choosing)}
	s.pushDuals()
	for _, s.feasibility = range feasibilities {
		if err := s.optimize(); err != nil {
			return s.Counts, err
		}
		if accepted, _ := judge(p.answer(s.isNonbasic)); accepted {
			return s.Counts, nil
		}
	}
	return s.Counts, errRefused
}

// pushDuals takes the reduced cost of each basic variable to zero, or else the variable out of the basis.
func (s *simplex) pushDuals() {
	for j := range s.d {
		if s.d[j] == 0 || s.isNonbasic(j) || !s.proceeds() {
			continue
		}
		s.Pushes++
		s.findRow(j)
		sign := math.Copysign(1, s.d[j])
		blocker, step := pushTest.block(s.row, sign, math.Abs(s.d[j]), s.dualRoom)
		if s.moveDual(j, sign*step); blocker.Value != 0 {
			s.d[blocker.Index] = 0
			s.exchange(j, int(blocker.Index), blocker.Value)
		}
	}
}

// pushPrimals takes each nonbasic variable to a bound, or else into the basis. It keeps the
// problem's order, in which neighbours touch the same part of the basis.
func (s *simplex) pushPrimals() {
	for j := range s.x {
		if s.basis.Has(j) {
			continue
		}
		if s.x[j] = s.clamped(j); s.isAtBound(j) || !s.proceeds() {
			continue
		}
		s.Pushes++
		s.pushPrimal(j)
	}
}

// pushPrimal moves a variable toward its nearer bound, unless that is a long way and the other is shorter.
// If nothing stops it either way the problem has no vertex, and it goes to zero.
func (s *simplex) pushPrimal(j int) {
	s.findColumn(j)
	sign := 1.0
	if s.x[j]-s.lower[j] < s.upper[j]-s.x[j] {
		sign = -1
	}
	blocker, step := s.blockPrimal(pushTest, j, sign)
	if step > longPush {
		if other, back := s.blockPrimal(pushTest, j, -sign); back < step {
			sign, blocker, step = -sign, other, back
		}
	}
	if math.IsInf(step, 1) {
		s.movePrimal(j, -s.x[j])
	} else {
		s.advance(j, sign, step, blocker)
	}
}

// blockPrimal applies a ratio test to a move, with the given sign, of the variable of the latest column.
func (s *simplex) blockPrimal(test ratioTest, j int, sign float64) (blocker lu.Entry, step float64) {
	return test.block(s.column, sign, s.primalRoom(int32(j), sign < 0), s.primalRoom)
}

// advance moves the variable of the latest column, which then takes the blocker's place or is at its own bound.
func (s *simplex) advance(j int, sign, step float64, blocker lu.Entry) {
	if s.movePrimal(j, sign*step); blocker.Value == 0 {
		s.x[j] = s.boundToward(j, sign)
		return
	}
	leaving := int(blocker.Index)
	s.x[leaving] = s.boundToward(leaving, -sign*blocker.Value)
	s.exchange(leaving, j, blocker.Value)
}
