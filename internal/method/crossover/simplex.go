package crossover

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/lu"
)

const (
	// mostRounds bounds how often the point is computed afresh and found wanting. Two or three are usual.
	mostRounds = 40
	// leastPivot is the size under which an entry of the tableau may be rounding error.
	leastPivot = 1e-9
	// After patience steps of length zero, ties are broken by perturbations of about perturbation times the feasibility.
	patience, perturbation = 50, 100
	// A phase ends after phaseLength steps, before the updated point drifts far.
	phaseLength = 2000
	// A basic solution that misses its bounds or signs by wildViolation is rounding error. The steps get mostWildRounds tries to leave such bases.
	wildViolation, mostWildRounds = 1e7, 3
)

var (
	errUnsettled      = errors.New("the simplex steps did not settle")
	errIllConditioned = errors.New("its bases are singular to working precision")
)

// simplex takes a tableau to an optimal basis. A phase may shift x or d as it needs, as if b or c
// were a little different. That is undone when the next round computes them from the basis.
type simplex struct {
	*tableau
	Counts
	feasibility float64
	// weights are the Devex estimates of the squared lengths of the edges.
	weights []float64
	// excused marks the variables whose violation no pivot can mend. The judge decides whether that matters.
	excused []bool
	random  *rand.Rand
	// suspects lists, and isSuspect marks, the variables that may be outside their bounds.
	suspects  []int32
	isSuspect []bool
}

// optimize alternates the dual and the primal simplex method until neither has a step to take.
func (s *simplex) optimize() error {
	s.excused, s.random = make([]bool, len(s.x)), rand.New(rand.NewPCG(1, 1))
	wildRounds := 0
	// A basis far from optimal needs about as many steps as the problem has rows.
	for range mostRounds + 4*s.m/phaseLength {
		s.repaired = false
		if s.pushPrimals(); !s.proceeds() {
			return s.err
		}
		if s.repaired {
			// The columns that were dropped have yet to be pushed.
			continue
		}
		if s.solveBasic(); s.isWild() {
			if wildRounds++; wildRounds == mostWildRounds {
				return errIllConditioned
			}
		}
		s.weights = slices.Repeat([]float64{1}, len(s.x))
		s.suspects, s.isSuspect = s.suspects[:0], make([]bool, len(s.x))
		for j := range s.x {
			s.suspect(int32(j))
		}
		switch {
		case s.mostViolated() >= 0:
			s.phase(s.mostViolated, s.dualStep, s.shiftCosts)
		case s.mostProfitable() >= 0:
			s.phase(s.mostProfitable, s.primalStep, s.shiftValues)
		default:
			return nil
		}
	}
	return errUnsettled
}

// phase takes steps on the variables that choose gives, from a point that shift has made feasible on the other side.
func (s *simplex) phase(choose func() int, step func(int) (length float64), shift func(margin float64)) {
	shift(0)
	for k, idle := 0, 0; k < phaseLength && !s.repaired && s.proceeds(); k++ {
		j := choose()
		if j < 0 {
			return
		}
		if s.Steps++; step(j) > noise {
			idle = 0
		} else if idle++; idle%patience == 0 {
			shift(perturbation * s.feasibility)
		}
	}
}

// shiftCosts gives every reduced cost its right sign, by about a margin.
func (s *simplex) shiftCosts(margin float64) {
	for j := range s.d {
		s.d[j] -= s.wrongSign(j)
		if s.isNonbasic(j) && s.isAtBound(j) && math.Abs(s.d[j]) < margin {
			s.d[j] = math.Copysign(margin*(1+s.random.Float64()), s.upper[j]-s.x[j]-(s.x[j]-s.lower[j]))
		}
	}
}

// shiftValues puts every basic variable inside its bounds, by about a margin.
func (s *simplex) shiftValues(margin float64) {
	for _, j := range s.basis.Columns() {
		inset := min(margin*(1+s.random.Float64()), (s.upper[j]-s.lower[j])/2)
		s.x[j] = max(s.lower[j]+inset, min(s.upper[j]-inset, s.x[j]))
	}
}

func (s *simplex) isWild() bool {
	for j, x := range s.x {
		if !(math.Abs(x-s.clamped(j)) < wildViolation && math.Abs(s.wrongSign(j)) < wildViolation) {
			return true
		}
	}
	return false
}

func (s *simplex) isViolated(j int32) bool {
	return s.x[j] < s.lower[j]-s.feasibility || s.x[j] > s.upper[j]+s.feasibility
}

// suspect takes note of a variable that has moved.
func (s *simplex) suspect(j int32) {
	if !s.isSuspect[j] && s.isViolated(j) {
		s.isSuspect[j], s.suspects = true, append(s.suspects, j)
	}
}

// mostViolated returns the variable that is furthest outside its bounds for its weight, or −1.
func (s *simplex) mostViolated() int {
	best, score, left := -1, 0.0, s.suspects[:0]
	for _, j := range s.suspects {
		if s.isSuspect[j] = s.isViolated(j); !s.isSuspect[j] {
			continue
		}
		left = append(left, j)
		if v := s.x[j] - s.clamped(int(j)); v*v > score*s.weights[j] && !s.excused[j] {
			best, score = int(j), v*v/s.weights[j]
		}
	}
	s.suspects = left
	return best
}

// mostProfitable returns the variable whose reduced cost is the most wrong for its weight, or −1.
func (s *simplex) mostProfitable() int {
	best, score := -1, 0.0
	for j := range s.d {
		if v := s.wrongSign(j); math.Abs(v) > s.feasibility && v*v > score*s.weights[j] && !s.excused[j] {
			best, score = j, v*v/s.weights[j]
		}
	}
	return best
}

func (s *simplex) test() ratioTest { return ratioTest{s.feasibility / 2, leastPivot} }

// dualStep takes a basic variable to the bound that it violates, and out of the basis.
func (s *simplex) dualStep(leaving int) float64 {
	bound := s.clamped(leaving)
	sign := math.Copysign(1, s.x[leaving]-bound)
	s.findRow(leaving)
	blocker, step := s.test().block(s.row, sign, math.Inf(1), s.dualRoom)
	if blocker.Value == 0 {
		s.excused[leaving] = true
		return 0
	}
	entering := int(blocker.Index)
	s.findColumn(entering)
	s.moveDual(leaving, sign*step)
	s.movePrimal(entering, (s.x[leaving]-bound)/blocker.Value)
	s.x[leaving], s.d[entering] = bound, 0
	for _, e := range s.column {
		s.suspect(e.Index)
	}
	s.suspect(blocker.Index)
	s.reweigh(s.column, leaving, entering, blocker.Value)
	s.exchange(leaving, entering, blocker.Value)
	return step
}

// primalStep moves a nonbasic variable the way that pays, as far as it can go.
func (s *simplex) primalStep(entering int) float64 {
	sign := math.Copysign(1, -s.d[entering])
	s.findColumn(entering)
	blocker, step := s.blockPrimal(s.test(), entering, sign)
	if math.IsInf(step, 1) {
		s.excused[entering] = true
		return 0
	}
	if leaving := int(blocker.Index); blocker.Value != 0 {
		s.findRow(leaving)
		s.moveDual(leaving, s.d[entering]/blocker.Value)
		s.d[entering] = 0
		s.reweigh(s.row, entering, leaving, blocker.Value)
	}
	s.advance(entering, sign, step, blocker)
	return step
}

// reweigh updates the weights along the pivot's row or column, as other takes the place of the chosen variable.
func (s *simplex) reweigh(line []lu.Entry, chosen, other int, pivot float64) {
	weight := s.weights[chosen] / (pivot * pivot)
	for _, e := range line {
		s.weights[e.Index] = max(s.weights[e.Index], weight*e.Value*e.Value)
	}
	s.weights[other] = max(1, weight)
}
