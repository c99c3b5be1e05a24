package driver

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/method"
	"github.com/nappe-solver/nappe/internal/problem"
)

const (
	// rayEffect bounds what a certificate's residual may be worth at the
	// iterate's other half, as a share of its slope. If that half is nearly
	// feasible the share is at least 1, so a false certificate cannot pass.
	rayEffect = 1e-2
	// deepRay is the share of the tolerance within which a ray needs no such bound.
	deepRay = 1e-2
)

// evidence is what the monitor knows of a ray.
type evidence struct {
	slope, residual float64
	// effect is what the residual is worth at the iterate's other half, and otherResidual is that half's own.
	effect, otherResidual float64
}

// judgeInfeasibility offers y and z as a certificate if they are near one, and returns how near.
func (m *monitor) judgeInfeasibility(it *method.Iterate, primalResidual float64) float64 {
	if !(it.Support < 0) {
		return math.Inf(1)
	}
	f, r := m.attempt.form, &it.Residuals
	kernel.Combine(m.x, 1, r.ATy, 1, r.GTz)
	e := evidence{slope: -it.Support, residual: f.Largest(m.x), otherResidual: primalResidual}
	if m.isNear(e) {
		e.effect = f.AbsDot(problem.Variables, m.x, it.X)
		m.offerRay(problem.Point{X: m.zeros(it.X), Y: it.Y, Z: it.Z, S: m.zeros(it.S)}, problem.Infeasibility, e)
	}
	return m.noteRay(problem.Infeasibility, e)
}

// judgeUnboundedness does the same for x and s.
func (m *monitor) judgeUnboundedness(it *method.Iterate, dualResidual float64) float64 {
	if !(it.Linear < 0) {
		return math.Inf(1)
	}
	f, r := m.attempt.form, &it.Residuals
	kernel.Combine(m.z, 1, r.Gx, 1, it.S)
	e := evidence{slope: -it.Linear, residual: f.Largest(r.Ax, m.z, r.Px), otherResidual: dualResidual}
	if m.isNear(e) {
		e.effect = f.AbsDot(problem.Equalities, r.Ax, it.Y) + f.AbsDot(problem.ConeRows, m.z, it.Z)
		m.offerRay(problem.Point{X: it.X, Y: m.zeros(it.Y), Z: m.zeros(it.Z), S: it.S}, problem.Unboundedness, e)
	}
	return m.noteRay(problem.Unboundedness, e)
}

func (m *monitor) noteRay(as problem.Meaning, e evidence) (nearness float64) {
	record := &m.driver.claims.rayNearness[m.attempt.rewrites.meaning(as)]
	*record = min(*record, e.residual/e.slope)
	return e.residual / e.slope
}

func (m *monitor) zeros(like []float64) []float64 {
	if len(m.origin) < len(like) {
		m.origin = make([]float64, len(like))
	}
	return m.origin[:len(like)]
}

func (m *monitor) isNear(e evidence) bool {
	return e.residual <= max(problem.AlmostTolerance, m.tolerance)*e.slope
}

// offerRay offers a ray that the other half cannot explain. That half may also
// run off along a ray of no cost, and its effect then says nothing; so a ray
// far inside the tolerance is offered too, unless the other half is feasible.
func (m *monitor) offerRay(ray problem.Point, as problem.Meaning, e evidence) {
	if e.effect <= rayEffect*e.slope || e.residual <= deepRay*m.tolerance*e.slope && e.otherResidual > problem.AlmostTolerance {
		m.driver.offer(m.attempt.rewrites.restore(ray, as))
	}
}

// refutesCertificate reports whether an attempt that looks for a certificate alone has found that there is none:
// the problem without its objective has a solution, and the one without right sides has a dual solution.
func (m *monitor) refutesCertificate(s survey) bool {
	as := m.attempt.only
	if as == problem.Solution || max(s.primalResidual/s.primalSize, s.dualResidual, s.gap) > m.tolerance {
		return false
	}
	m.driver.claims.refuted[as] = true
	return true
}

// A problem can be unbounded with no ray, as that of maximising log(x) is, and infeasible likewise. Its
// iterates stay feasible and grow without end, and their objective does not level off as one with a limit would.
const (
	// divergenceStride is the growth of the iterate from one look at its objective to the next.
	divergenceStride = 300
	// steadyShare of the first stride's gain must be gained in the second.
	steadyShare = 0.5
	// slowGrowth bounds the growth in an iteration of the second. Along a ray one or two make the whole stride.
	slowGrowth = 8
)

// divergence holds what one half of the iterate was after each of three strides.
type divergence struct {
	looks   [3]look
	strides int
	// steady is set once the three are known and show divergence with no ray.
	steady bool
}

// look is an iterate's number, its size, its objective, and its size times the nearness of its ray. That product stays as it is along a true ray.
type look struct {
	count                     int
	size, objective, distance float64
}

// note takes in an iterate, and reports whether it is the one that shows steady divergence.
func (d *divergence) note(l look) bool {
	if d.strides == len(d.looks) || l.size < math.Pow(divergenceStride, float64(d.strides+1)) {
		return false
	}
	d.looks[d.strides] = l
	d.strides++
	a, b, c := d.looks[0], d.looks[1], d.looks[2]
	d.steady = d.strides == len(d.looks) && a.objective > b.objective && b.objective-c.objective >= steadyShare*(a.objective-b.objective) &&
		c.distance > math.Sqrt(divergenceStride)*a.distance && c.size <= b.size*math.Pow(slowGrowth, float64(c.count-b.count))
	return d.steady
}

// followDivergence offers a half of the iterate that diverges steadily, though it is near no ray, as almost a
// certificate. It reports whether that half has grown past what the arithmetic can follow.
func (m *monitor) followDivergence(it *method.Iterate, s survey) bool {
	const hopeless = 1e13
	restore := m.attempt.rewrites.restore
	if s.primalResidual <= problem.AlmostTolerance*s.primalSize && m.divergence[problem.Unboundedness].note(look{it.Count, s.primalSize, it.Primal, s.primalSize * s.unboundedness}) {
		m.driver.claims.considerLimit(restore(problem.Point{X: it.X, Y: m.zeros(it.Y), Z: m.zeros(it.Z), S: it.S}, problem.Unboundedness))
	}
	if s.dualResidual <= problem.AlmostTolerance*s.dualSize && m.divergence[problem.Infeasibility].note(look{it.Count, s.dualSize, -it.Dual, s.dualSize * s.infeasibility}) {
		m.driver.claims.considerLimit(restore(problem.Point{X: m.zeros(it.X), Y: it.Y, Z: it.Z, S: m.zeros(it.S)}, problem.Infeasibility))
	}
	return m.hasNoRay() && max(s.primalSize, s.dualSize) > hopeless
}

// hasNoRay reports whether the iterates diverged steadily, and the checker found that almost a certificate.
func (m *monitor) hasNoRay() bool {
	for as, d := range m.divergence {
		if d.steady && m.driver.claims.almost(m.attempt.rewrites.meaning(problem.Meaning(as))) {
			return true
		}
	}
	return false
}
