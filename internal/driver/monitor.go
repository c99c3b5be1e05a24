package driver

import (
	"math"

	"github.com/nappe-solver/nappe/internal/method"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/check"
)

const (
	// residualLeeway is how far above the tolerance the method's own residuals
	// may be when the full check is tried, as only that knows their rounding.
	residualLeeway = 1e3
	// floorLeeway does the same for the size at which an objective counts as zero.
	floorLeeway = 100
	// nearlyDone, times the tolerance, is what two steps cover at the end of a solve.
	nearlyDone = 100
)

// monitor judges a method's iterates. It estimates their errors on the scaled
// problem, and offers an iterate for the full check when those are small.
type monitor struct {
	driver  *Driver
	attempt *attempt
	// tolerance is the solve's.
	tolerance float64
	// primalScale and dualScale divide the method's residuals, and objectiveFloor is the checker's.
	primalScale, dualScale, objectiveFloor float64
	// earlierIterations were taken by the attempts before this one.
	earlierIterations int

	// candidate is the iterate with the least estimated error, and offered says whether it has been checked.
	candidate      problem.Point
	candidateError float64
	offered        bool

	// last is the latest iterate.
	last       *method.Iterate
	stall      stallTest
	divergence [problem.Meanings]divergence
	// x and z are scratch of the method's sizes, and origin holds zeros once a certificate has needed them.
	x, z, origin []float64
}

func newMonitor(d *Driver, a *attempt) monitor {
	f := a.form
	return monitor{driver: d, attempt: a, candidate: f.NewPoint(), x: f.Memory.Floats(len(f.C)), z: f.Memory.Floats(len(f.H))}
}

func (m *monitor) reset() {
	f := m.attempt.form
	m.tolerance, m.earlierIterations = m.driver.settings.Tolerance, m.driver.iterations
	m.primalScale, m.dualScale = 1+f.Largest(f.B, f.H), 1+f.Largest(f.C)
	m.objectiveFloor = m.driver.claims.checker.ObjectiveFloor()
	m.candidateError, m.offered = math.Inf(1), true
	m.last, m.divergence = nil, [problem.Meanings]divergence{}
	m.stall.reset(m.attempt.only)
}

// Done implements method.Judge.
func (m *monitor) Done(it *method.Iterate) bool {
	d := m.driver
	d.iterations = m.earlierIterations + it.Count
	s := m.survey(it)
	m.last = it
	measures := m.judgeSolution(it, &s)
	it.GapIsClosed, it.NearlyDone = measures.GapGoal <= d.claims.finalGap(), measures.Worst() <= nearlyDone*m.tolerance
	if d.status == "" {
		s.infeasibility = m.judgeInfeasibility(it, s.primalResidual)
	}
	if d.status == "" {
		s.unboundedness = m.judgeUnboundedness(it, s.dualResidual)
	}
	progress := d.progress(measures)
	d.log.iteration(progress, it)
	switch proceed := d.settings.Callback(progress); {
	case d.status != "":
	case !proceed:
		d.status = problem.Interrupted
	case d.iterations >= d.settings.MaxIterations:
		d.status = problem.IterationLimit
	default:
		return m.refutesCertificate(s) || m.followDivergence(it, s) || m.stall.hasStalled(s, d.claims, m.candidateError)
	}
	return true
}

// survey returns what the stall test needs to know of an iterate, but for its rays.
func (m *monitor) survey(it *method.Iterate) survey {
	f, r := m.attempt.form, &it.Residuals
	return survey{
		primalResidual: f.Largest(r.Y, r.Z) / m.primalScale, dualResidual: f.Largest(r.X) / max(m.dualScale, f.Largest(r.Px)),
		primalSize: 1 + f.Largest(it.X)/m.primalScale, dualSize: 1 + f.Largest(it.Y, it.Z)/m.dualScale,
		gap: max(math.Abs(it.Primal-it.Dual), it.Complementarity), objective: math.Abs(it.Primal),
		infeasibility: math.Inf(1), unboundedness: math.Inf(1),
	}
}

func (m *monitor) judgeSolution(it *method.Iterate, s *survey) check.Measures {
	measures := m.estimate(it, s)
	if m.attempt.only != problem.Solution {
		return measures
	}
	worst := measures.Worst()
	// The checker may pass a gap that is somewhat larger, which is worth asking once it has ceased to fall.
	levelled := measures.Gap <= floorLeeway*m.tolerance && worst > goalRatio*m.candidateError
	offers := (measures.Gap <= m.tolerance || levelled) && worst <= residualLeeway*m.tolerance
	if offers {
		measures = m.driver.offer(m.attempt.rewrites.restore(it.Point, problem.Solution))
	}
	if worst < m.candidateError && m.driver.status == "" {
		m.candidate.CopyFrom(it.Point)
		m.candidateError, m.offered = worst, offers
	}
	s.gapIsClosed = measures.GapGoal <= m.driver.claims.finalGap()
	return measures
}

// telling returns the iterate that tells most about the units: the best, if that is almost a solution, or else the last.
func (m *monitor) telling() problem.Point {
	if m.candidateError <= problem.AlmostTolerance {
		return m.candidate
	}
	return m.last.Point
}

// offerBest checks the best iterate that was too poor to check at the time.
func (m *monitor) offerBest() {
	if !m.offered && m.driver.claims.proven() == "" {
		m.driver.offer(m.attempt.rewrites.restore(m.candidate, problem.Solution))
	}
}

// estimate measures an iterate by the method's residuals. Its values are in the user's units.
func (m *monitor) estimate(it *method.Iterate, s *survey) check.Measures {
	// The checker forgives as much of the linear term, which is its rounding.
	const linearShare = 1e-6
	r, constant := &m.attempt.rewrites, m.driver.input.Form.Constant
	measures := check.Measures{Values: it.Values, Errors: check.Errors{PrimalResidual: s.primalResidual, DualResidual: s.dualResidual}}
	if r.scaling != nil {
		measures.Values = it.Values.Scaled(1 / r.scaling.Objective)
	}
	if r.dual != nil {
		measures.Values = measures.Mirrored(constant)
		measures.PrimalResidual, measures.DualResidual = s.dualResidual, s.primalResidual
	}
	gap, size := measures.AbsoluteGap(), measures.Size(constant)+linearShare*math.Abs(measures.Linear)
	measures.Gap, measures.GapGoal = gap/(size+floorLeeway*m.objectiveFloor), gap/(size+min(1, m.objectiveFloor))
	return measures
}
