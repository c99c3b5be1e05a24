// Package dualactive is the dual active-set method of Goldfarb and Idnani, "A numerically stable dual method
// for solving strictly convex quadratic programs" (1983). It takes the small QPs on which all its
// steps cost less than a few interior-point iterations.
//
// With P = U'U and w = U·x, the problem is to project the free minimum −U⁻ᵀc on the polyhedron
// M·w ≤ sides, where M is [A; G]·U⁻¹ with rows of length 1. So it does not depend on the user's units.
// Each iterate is the projection on its active rows, whose multipliers are not negative. The most
// violated row enters, and an active row leaves when its multiplier reaches zero. Either is a step.
package dualactive

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
)

const (
	// A violation under pointShare of w plus freeShare of the free minimum is rounding error.
	pointShare, freeShare = 1e-12, 1e-15
	// A row in the span of the active ones magnifies their errors, so it may be off by dependentSlack times that.
	dependentSlack = 1e3
	// Refinement ends at a change of settledShare of w, which leaves only rounding error, or after mostSettles.
	settledShare, mostSettles = 1e-9, 3
	// leastRate is the size under which a row's coordinate in an active one is rounding error.
	leastRate = 1e-10
	// A round has a step for every variablesPerStep variables, so that a solve takes about as many rounds as the loop does iterations.
	variablesPerStep = 3
	// After staleDrops drops for each variable the factor is built again, as each leaves a rounding error in it.
	staleDrops = 20
)

// State says how far the method is.
type State int

const (
	// Running: there are more steps to take.
	Running State = iota
	// Solved: no row is violated.
	Solved
	// Failed: the rows seem to contradict each other, or the budget is spent.
	Failed
)

// Method holds a problem and an iterate.
type Method struct {
	engine *dense.Engine
	data   *problem.Data
	// root is U. With penalties on the equalities it is the factor of P + A'·Diag(penalties)·A.
	root      dense.Mat
	penalties []float64
	// lengths are those of the rows of [A; G]·U⁻¹.
	lengths []float64
	workingSet

	// free is the free minimum, and freeSize its largest entry.
	free, w  []float64
	freeSize float64
	// violations has M·w − sides for the rows that are not active, and worst is the row with the largest.
	violations []float64
	worst      int
	// guess is the start, and isFresh says that there has been no round yet.
	guess   *problem.Point
	isFresh bool
	// settles is how many more times w may have to be projected on the active rows.
	settles int
	// budget bounds the steps of a solve, and drops counts those since the factor was built.
	budget, steps, drops int
	point                problem.Point
}

// Start goes to the free minimum. The first round makes active the rows that are so in guess, which may be nil.
func (m *Method) Start(guess *problem.Point) {
	if guess == nil || m.drops > staleDrops*len(m.w) {
		m.reset()
		m.drops = 0
	}
	m.guess, m.isFresh, m.steps = guess, true, 0
	d := m.data
	for i, k := range m.constraints {
		// The checker will see to a row that has no entries.
		if m.offsets[i] = math.Inf(-1); m.lengths[k] > 0 && k < len(d.B) {
			m.offsets[i] = -d.B[k] / m.lengths[k]
		} else if m.lengths[k] > 0 {
			m.offsets[i] = -d.H[k-len(d.B)] / m.lengths[k]
		}
	}
	clear(m.free)
	if m.penalties != nil {
		kernel.Mul(m.point.Y, m.penalties, d.B)
		d.A.ApplyAdjoint(m.free, m.point.Y)
	}
	kernel.Axpy(-1, d.C, m.free)
	m.engine.Trsv(dense.Transposed, m.root, m.free)
	m.freeSize = kernel.MaxAbs(m.free)
	copy(m.w, m.free)
	clear(m.multipliers)
	m.findWorst(0)
}

// Round takes steps for about a tenth of a usual solve. The first only solves for the equalities and the guess's rows.
func (m *Method) Round() State {
	end := m.steps + (len(m.w)+variablesPerStep-1)/variablesPerStep
	if m.isFresh {
		m.isFresh, end = false, 0
		m.chooseFirstRows()
	}
	for ; ; m.findWorst(m.size()) {
		switch rounding := m.rounding(); {
		case m.worst < 0 || m.violations[m.worst] <= rounding:
			if m.settles == 0 {
				return Solved
			}
			m.settle()
		case m.steps >= m.budget:
			return Failed
		case m.steps >= end:
			return Running
		case !m.enter(m.worst, dependentSlack*rounding):
			return Failed
		}
	}
}

func (m *Method) rounding() float64 {
	return pointShare*kernel.MaxAbs(m.w) + freeShare*m.freeSize
}

// findWorst sets the violations from the given row on, and the worst of them.
func (m *Method) findWorst(from int) {
	violations := m.violations[from:]
	copy(violations, m.offsets[from:])
	kernel.DotRows(1, m.rows.Data[from*m.rows.Stride:], m.rows.Stride, m.w, violations)
	worst, largest := -1, 0.0
	for i, v := range violations {
		if v > largest {
			worst, largest = from+i, v
		}
	}
	m.worst = worst
}

// chooseFirstRows makes active the equalities and the guess's rows, as far as they are independent, and no others.
func (m *Method) chooseFirstRows() {
	p := len(m.data.B)
	if m.settles = 0; p == 0 && m.guess == nil {
		return
	}
	m.settles = mostSettles
	for i := m.size() - 1; i >= m.equalities; i-- {
		if !m.isActiveInGuess(i) {
			m.drop(i)
			m.drops++
		}
	}
	// The equalities keep their places, before all other rows.
	for i, isFirst := m.size(), m.size() == 0; i < len(m.constraints); i++ {
		if m.constraints[i] >= p {
			continue
		}
		if isFirst && m.addIfIndependent(i) {
			m.equalities++
		} else {
			m.offsets[i] = math.Inf(-1)
		}
	}
	for i := m.size(); m.guess != nil && i < len(m.constraints); i++ {
		if m.constraints[i] >= p && m.isActiveInGuess(i) {
			m.addIfIndependent(i)
		}
	}
	m.settle()
	m.findWorst(m.size())
}

// isActiveInGuess compares the multiplier of row i with its slack, both as distances in w.
func (m *Method) isActiveInGuess(i int) bool {
	k := m.constraints[i]
	row, length := k-len(m.data.B), m.lengths[k]
	return m.guess.Z[row]*length*length > max(0, m.guess.S[row])
}

func (m *Method) addIfIndependent(i int) bool {
	if m.lengths[m.constraints[i]] == 0 {
		return false
	}
	m.project(m.engine, i)
	distance := m.distance(m.engine, i)
	if distance > 0 {
		m.add(i, distance, 0)
	}
	return distance > 0
}

// settle projects w on the active rows, and frees those whose multipliers come out negative. After
// steps it is iterative refinement.
func (m *Method) settle() {
	for {
		change := m.rates[:m.size()]
		copy(change, m.offsets)
		kernel.DotRows(1, m.rows.Data, m.rows.Stride, m.w, change)
		m.engine.CholeskySolve(m.triangle(), change)
		kernel.Axpy(1, change, m.multipliers)
		kernel.AxpyRows(-1, m.rows.Data, m.rows.Stride, change, m.w)
		leaving, least := -1, -m.rounding()
		for i := m.equalities; i < m.size(); i++ {
			if m.multipliers[i] < least {
				leaving, least = i, m.multipliers[i]
			}
		}
		if leaving < 0 {
			if m.settles--; kernel.MaxAbs(change) <= settledShare*kernel.MaxAbs(m.w) {
				m.settles = 0
			}
			return
		}
		kernel.Axpy(least, m.rows.Row(leaving), m.w)
		m.drop(leaving)
		m.steps, m.drops = m.steps+1, m.drops+1
	}
}

// enter raises the multiplier of row i until the row holds, and makes it active. It reports false if that
// has no end, unless the violation is within the slack.
func (m *Method) enter(i int, slack float64) bool {
	violation, multiplier := m.violations[i], 0.0
	m.project(m.engine, i)
	for ; ; m.steps++ {
		distance := m.distance(m.engine, i)
		if distance == 0 && multiplier == 0 && violation <= slack {
			m.offsets[i] = math.Inf(-1)
			return true
		}
		leaving, step := m.ratioTest(violation / distance)
		if !(step < math.Inf(1)) {
			return false
		}
		kernel.Axpy(-step, m.rates[:m.size()], m.multipliers)
		violation, multiplier = violation-step*distance, multiplier+step
		if leaving < 0 {
			m.add(i, distance, multiplier)
			break
		}
		m.drop(leaving)
		m.drops++
	}
	m.steps, m.settles = m.steps+1, mostSettles
	copy(m.w, m.free)
	kernel.AxpyRows(-1, m.rows.Data, m.rows.Stride, m.multipliers, m.w)
	return true
}

// ratioTest returns the active row whose multiplier reaches zero first, and the step to there; or −1 and the full step.
func (m *Method) ratioTest(full float64) (leaving int, step float64) {
	leaving, step = -1, full
	multipliers := m.multipliers
	rates := m.rates[:len(multipliers)]
	for i := m.equalities; i < len(multipliers); i++ {
		if rate := rates[i]; multipliers[i] < step*rate && rate > leastRate {
			leaving, step = i, max(0, multipliers[i])/rate
		}
	}
	return leaving, step
}

// Steps returns the number of changes of the active set since the start.
func (m *Method) Steps() int { return m.steps }

// Estimate returns the objective at the iterate, which its dual has too, and the largest violation in the user's units.
func (m *Method) Estimate() (objective, violation float64) {
	objective = m.data.Constant + kernel.Dot(m.w, m.w)/2 - kernel.Dot(m.w, m.free)
	for i, penalty := range m.penalties {
		objective += penalty * m.data.B[i] * m.data.B[i] / 2
	}
	first := m.size()
	if m.isFresh {
		first = 0
	}
	for i := first; i < len(m.constraints); i++ {
		k, v := m.constraints[i], m.violations[i]
		if m.isFresh && k < len(m.data.B) {
			v = math.Abs(v)
		}
		if v *= m.lengths[k]; v > violation {
			violation = v
		}
	}
	return objective, violation
}

// Point returns the iterate in the user's terms, where f has the problem's products. It holds until the next call.
func (m *Method) Point(f *problem.Form) problem.Point {
	p, equalities := m.point, len(m.data.B)
	copy(p.X, m.w)
	m.engine.Trsv(dense.NoTrans, m.root, p.X)
	f.G.Apply(p.S, p.X)
	for i, h := range f.H {
		p.S[i] = max(0, h-p.S[i])
	}
	clear(p.Y)
	clear(p.Z)
	for i, multiplier := range m.multipliers {
		if k := m.constraints[i]; k < equalities {
			p.Y[k] = multiplier / m.lengths[k]
		} else if !m.isFresh {
			p.Z[k-equalities], p.S[k-equalities] = max(0, multiplier)/m.lengths[k], 0
		}
	}
	return p
}
