package ipm

import (
	"math"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/kkt"
)

const (
	// errorShare is the error a direction may leave in a residual, as a share
	// of the level at which that residual matters.
	errorShare = 1e-2
	// slowGain is the ratio of successive errors that counts as no progress,
	// and patience the number of such steps in a row that ends a refinement.
	slowGain = 0.8
	patience = 2
)

const (
	// maxRefinements bounds the Krylov basis, and so its memory.
	maxRefinements = 10
	// preallocatedBasis is the length of a delta up to which the basis is allocated
	// in advance. Longer ones get it when first needed, which is seldom.
	preallocatedBasis = 1 << 12
)

// refiner improves a direction by generalised conjugate residuals on the whole
// Newton system, with the Newton solver as the preconditioner. Its first step
// is ordinary iterative refinement; later ones remove the few modes that
// regularisation leaves.
type refiner struct {
	products problem.Residuals
	// error and the images are divided by allowed, block by block.
	error   kkt.Vector
	allowed [3]float64
	basis   []krylovPair
	// first and last are the size of the latest error before and after refinement.
	first, last float64
	// trim is the change of the regularisation that the first asks for.
	trim sides
}

// krylovPair is a delta and its image under the Newton matrix.
type krylovPair struct {
	delta
	image kkt.Vector
}

func newRefiner(f *problem.Form) refiner {
	r := refiner{products: f.NewResiduals()}
	r.error = newVector(len(f.C), len(f.B), len(f.H))
	return r
}

// Reserve allocates now what a later run might, for a loop that is to be run many times.
func (l *Loop) Reserve() {
	if len(l.direction.all) <= preallocatedBasis {
		l.refiner.pair(maxRefinements - 1)
	}
}

func newVector(n, p, m int) kkt.Vector {
	return kkt.Vector{X: make([]float64, n), Y: make([]float64, p), Z: make([]float64, m)}
}

func (r *refiner) pair(k int) *krylovPair {
	for n, p, m := len(r.error.X), len(r.error.Y), len(r.error.Z); len(r.basis) <= k; {
		r.basis = append(r.basis, krylovPair{newDelta(n, p, m), newVector(n, p, m)})
	}
	return &r.basis[k]
}

// finish makes d fit to step along: unscaled, and as accurate as the iteration needs.
func (l *Loop) finish(d *direction) error {
	if l.newton.refines() || l.isSureOfAccuracy() {
		l.unscale(&d.delta, d.eta, d.target)
		return nil
	}
	if !l.safeguards.refinesAll {
		refined, err := l.refine(d)
		if err != nil {
			return err
		}
		if refined {
			l.measure(d)
		}
	}
	return l.reviewAccuracy(l.refiner.first, l.refiner.last)
}

// isSureOfAccuracy reports whether the last error that was measured is so small that this direction's
// need not be, which saves a product with each matrix. Errors grow about as 1/μ², beside the allowed ones.
func (l *Loop) isSureOfAccuracy() bool {
	const sureError, mostUnmeasured = 1e-2, 3
	s := &l.safeguards
	change := max(l.Mu/s.measuredAtMu, s.measuredAtMu/l.Mu)
	if l.newton.isGeneral() && !s.refinesAll && !l.rules.limitedByConditioning && s.regularization == 1 && s.unmeasured < mostUnmeasured && l.refiner.first*change*change < sureError {
		s.unmeasured++
		return true
	}
	s.measuredAtMu, s.unmeasured = l.Mu, 0
	return false
}

// unscale sets Δz and Δs of m, a delta that removes eta of the residuals and
// aims at target, or at nothing if that is nil.
func (l *Loop) unscale(m *delta, eta float64, target []float64) {
	l.cones.Apply(cone.Inverse, m.dz, m.Z)
	l.engine.Combine(m.ds, -1, m.Z, -2**m.theta, l.cones.Lambda)
	if target != nil {
		l.engine.Axpy(1, target, m.ds)
	}
	if !l.newton.eliminatesPSD() {
		l.cones.Apply(cone.Transpose, m.ds, m.ds)
		return
	}
	l.cones.ApplyBesidePSD(cone.Transpose, m.ds, m.ds, l.slackStep(m, eta))
}

// image unscales m and sets dst to what it leaves of the three linear equations, over the allowed errors.
func (l *Loop) image(dst kkt.Vector, m *delta, eta float64, target []float64) {
	l.unscale(m, eta, target)
	p, r, allowed := &l.refiner.products, &l.Residuals, l.refiner.allowed
	l.form.Multiply(p, problem.Point{X: m.X, Y: m.Y, Z: m.dz, S: m.ds})
	removed := eta + *m.theta
	l.engine.Combine(dst.X, 1/allowed[0], p.X, removed/allowed[0], r.X)
	l.engine.Combine(dst.Y, 1/allowed[1], p.Y, removed/allowed[1], r.Y)
	l.engine.Combine(dst.Z, 1/allowed[2], p.Z, removed/allowed[2], r.Z)
}

// allowErrors sets the error that d may leave in each residual. A residual
// matters down to where its effect on the objective is that of the gap, and at
// least down to the size of the data. A falling τ magnifies the error.
func (l *Loop) allowErrors(d *direction) {
	f, r := l.form, &l.Residuals
	share := errorShare * min(1, max(1+*d.theta, 1-boldFraction))
	allow := func(in problem.Space, residual, partner, data []float64) float64 {
		norm := func(v []float64) float64 { return math.Sqrt(f.Dot(in, v, v)) }
		return share * max(norm(residual), min(l.gap()/(1+norm(partner)), 1+norm(data)))
	}
	l.refiner.allowed = [3]float64{
		allow(problem.Variables, r.X, l.X, f.C),
		allow(problem.Equalities, r.Y, l.Y, f.B),
		allow(problem.ConeRows, r.Z, l.Z, f.H),
	}
}

// refine unscales d and reduces its error, and reports whether that changed it.
func (l *Loop) refine(d *direction) (changed bool, err error) {
	r := &l.refiner
	l.allowErrors(d)
	l.image(r.error, &d.delta, d.eta, d.target)
	size := math.Sqrt(l.dot(r.error, r.error))
	if size > noticedError {
		l.forgiveRounding()
		size = math.Sqrt(l.dot(r.error, r.error))
	}
	r.first, r.trim = size, l.proposeTrim(d, size)
	for k, slow := 0, 0; k < maxRefinements && size > 1 && slow < patience; k++ {
		next, err := l.extendBasis(k)
		if next == nil {
			r.last = size
			return changed, err
		}
		along := -l.dot(r.error, next.image)
		l.engine.Axpy(along, next.all, d.all)
		l.axpy(along, next.image, r.error)
		before := size
		size, changed = math.Sqrt(l.dot(r.error, r.error)), true
		if slow++; size < slowGain*before {
			slow = 0
		}
	}
	r.last = size
	return changed, nil
}

// forgiveRounding zeroes the errors that are within the rounding of the iterate's own entries, as the
// step cannot keep their correction. Those of large entries would otherwise hide all the others.
func (l *Loop) forgiveRounding() {
	const rounding = 1e-15
	r, e := &l.Residuals, l.refiner.error
	share := rounding / l.refiner.allowed[0]
	for j, v := range e.X {
		if math.Abs(v) <= share*(math.Abs(r.GTz[j])+math.Abs(r.ATy[j])) {
			e.X[j] = 0
		}
	}
	share = rounding / l.refiner.allowed[2]
	for i, v := range e.Z {
		if math.Abs(v) <= share*math.Abs(l.S[i]) {
			e.Z[i] = 0
		}
	}
}

// extendBasis solves for the current error, and makes the image of that delta
// orthonormal to the k before it. It returns nil if nothing new is left.
func (l *Loop) extendBasis(k int) (*krylovPair, error) {
	r := &l.refiner
	next := r.pair(k)
	l.engine.Combine(next.X, r.allowed[0], r.error.X, 0, r.error.X)
	l.engine.Combine(next.Y, r.allowed[1], r.error.Y, 0, r.error.Y)
	l.engine.Combine(next.Z, r.allowed[2], r.error.Z, 0, r.error.Z)
	l.cones.Apply(cone.InverseTranspose, next.Z, next.Z)
	if err := l.newton.Solve(next.Vector); err != nil {
		return nil, err
	}
	l.addBorder(&next.delta, 0)
	l.image(next.image, &next.delta, 0, nil)
	whole := math.Sqrt(l.dot(next.image, next.image))
	for i := range r.basis[:k] {
		along := -l.dot(next.image, r.basis[i].image)
		l.engine.Axpy(along, r.basis[i].all, next.all)
		l.axpy(along, r.basis[i].image, next.image)
	}
	// Normalising a remainder that is mostly rounding would spoil the delta.
	const independent = 1e-10
	norm := math.Sqrt(l.dot(next.image, next.image))
	if !(norm > independent*whole) {
		return nil, nil
	}
	kernel.Scale(1/norm, next.all)
	kernel.Scale(1/norm, next.image.X)
	kernel.Scale(1/norm, next.image.Y)
	kernel.Scale(1/norm, next.image.Z)
	return next, nil
}

func (l *Loop) dot(u, v kkt.Vector) float64 {
	f := l.form
	return f.Dot(problem.Variables, u.X, v.X) + f.Dot(problem.Equalities, u.Y, v.Y) + f.Dot(problem.ConeRows, u.Z, v.Z)
}

func (l *Loop) axpy(alpha float64, x, y kkt.Vector) {
	l.engine.Axpy(alpha, x.X, y.X)
	l.engine.Axpy(alpha, x.Y, y.Y)
	l.engine.Axpy(alpha, x.Z, y.Z)
}
