package cones

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
)

// lanczosOrder is the order from which Lanczos beats a reduction to tridiagonal form.
const lanczosOrder = 48

// maxSteps gives each cone the same limit, so that the result does not depend on which thread took it.
func (p *psd) maxSteps(along Direction, limit Steps) Steps {
	for k := range p.work {
		p.work[k].limit = limit
	}
	p.run(psdCall{do: (*psdCone).maxSteps, p: along})
	for k := range p.work {
		limit = Steps{min(limit.Primal, p.work[k].limit.Primal), min(limit.Dual, p.work[k].limit.Dual)}
	}
	return limit
}

// maxSteps lowers the thread's limit to this cone's longest steps. Λ + t·D is in the
// cone while 1 + t·γ ≥ 0, where γ is the least eigenvalue of Λ^(−1/2)·D·Λ^(−1/2). For
// the predictor, ds = −Λ − dz, so the two extreme eigenvalues for dz give both steps.
func (c *psdCone) maxSteps(e *dense.Engine, w *psdWork, call *psdCall) {
	scaled := c.linearization == NesterovTodd
	w.lanczos.rough = call.p.IsPredictor
	switch {
	case scaled && c.order > 2 && c.order < lanczosOrder:
		w.limit = Steps{c.smallStep(e, w, call.p.DS, w.limit.Primal), c.smallStep(e, w, call.p.DZ, w.limit.Dual)}
	case scaled && c.isPredictor(w, call.p):
		dual, most := w.extremes(e, c.relative(w, call.p.DZ), true)
		w.limit = Steps{stepWithin(-1-most, w.limit.Primal), stepWithin(dual, w.limit.Dual)}
	case c.splitsBySides(e):
		c.maxStepsBySides(e, w, call.p)
	default:
		w.limit.Primal = stepWithin(c.leastEigenvalue(e, w, c.sFactor, call.p.DS), w.limit.Primal)
		w.limit.Dual = stepWithin(c.leastEigenvalue(e, w, c.zFactor, call.p.DZ), w.limit.Dual)
	}
}

func (c *psdCone) maxStepsBySides(e *dense.Engine, w *psdWork, p Direction) {
	w.second.lanczos.rough = p.IsPredictor
	e.Parallel(2, func(e *dense.Engine, side int) {
		if side == 0 {
			w.limit.Primal = stepWithin(c.leastEigenvalue(e, w, c.sFactor, p.DS), w.limit.Primal)
		} else {
			w.limit.Dual = stepWithin(c.leastEigenvalue(e, w.second, c.zFactor, p.DZ), w.limit.Dual)
		}
	})
}

// leastEigenvalue returns that of a direction, relative to the point that has the given Cholesky factor.
func (c *psdCone) leastEigenvalue(e *dense.Engine, w *psdWork, factor dense.Mat, along []float64) float64 {
	if c.linearization != NesterovTodd {
		return c.leastEigenvalueHKM(e, w, factor, along)
	}
	least, _ := w.extremes(e, c.relative(w, along), false)
	return least
}

// smallStep returns the longest step within limit. Of many cones few shorten it, and a Cholesky factorisation
// shows that at a tenth of the cost of the eigenvalues. It tests a slightly longer step, so that
// rounding cannot make the result depend on the order of the cones.
func (c *psdCone) smallStep(e *dense.Engine, w *psdWork, d []float64, limit float64) float64 {
	const longer = 1 + 1e-6
	if allowsStep(w.b.Vector(c.to-c.from), c.lambda, c.of(d), longer*limit) {
		return limit
	}
	least := w.eigen.SmallestEigenvalue(e, c.relative(w, d))
	if math.IsNaN(least) {
		return 0
	}
	return stepWithin(least, limit)
}

// allowsStep reports whether Diag(lambda) + t·D is positive definite, by elimination in its packed triangle.
func allowsStep(m, lambda, d []float64, t float64) bool {
	kernel.Combine(m, t/math.Sqrt2, d, 0, d)
	for i, at := 0, 0; i < len(lambda); i, at = i+1, at+len(lambda)-i {
		m[at] = lambda[i] + t*d[at]
	}
	for n := len(lambda); n > 0; n, m = n-1, m[n:] {
		if !(m[0] > 0) {
			return false
		}
		inverse, rest := 1/m[0], m[n:]
		for row := m[1:n]; len(row) > 0; row = row[1:] {
			multiplier, target := inverse*row[0], rest[:len(row)]
			for j, v := range row {
				target[j] -= multiplier * v
			}
			rest = rest[len(row):]
		}
	}
	return true
}

// relative returns the upper triangle of Λ^(−1/2)·D·Λ^(−1/2).
func (c *psdCone) relative(w *psdWork, d []float64) dense.Mat {
	m, scale := w.a.Mat(c.order, c.order), w.values.Vector(c.order)
	for i, l := range c.lambda {
		scale[i] = 1 / math.Sqrt(l)
	}
	svec.UnpackUpper(m, c.of(d), 1)
	for i, factor := range scale {
		row := m.Row(i)[i:]
		for j, other := range scale[i:][:len(row)] {
			row[j] *= factor * other
		}
	}
	return m
}

// extremes returns the least eigenvalue of m, which it destroys, and the largest if
// both are asked for. For a large m they are Lanczos estimates, moved away from the
// middle of the spectrum so that a step errs on the short side.
func (w *psdWork) extremes(e *dense.Engine, m dense.Mat, both bool) (least, most float64) {
	switch {
	case m.Rows == 1:
		return m.Data[0], m.Data[0]
	case m.Rows == 2:
		mean, radius := (m.Data[0]+m.At(1, 1))/2, math.Hypot((m.Data[0]-m.At(1, 1))/2, m.Data[1])
		return mean - radius, mean + radius
	case m.Rows >= lanczosOrder:
		return w.lanczos.extremes(e, m, dense.Mat{}, both)
	}
	values := w.values.Vector(m.Rows)
	if !w.eigen.Eigenvalues(e, m, values) {
		return math.Inf(-1), math.Inf(1)
	}
	return values[0], values[m.Rows-1]
}
