package cones

import (
	"math"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
)

// Linearization says how the complementarity condition of a PSD cone is linearised.
//
// The HKM direction (Helmberg, Rendl, Vanderbei and Wolkowicz; Kojima, Shindoh and
// Hara; Monteiro) inverts one of S and Z. Call that one A and the other B. It asks
// ΔB + H(ΔA) = d, where H(U) = (B·U·A⁻¹ + A⁻¹·U·B)/2. That needs no eigenvalues and
// keeps A as sparse as the data, so it takes a third of the flops of the Nesterov–Todd
// direction, but it loses accuracy sooner.
//
// A cone that uses HKM has no scaling W. Its ds and dz are Δs and Δz themselves, and
// its targets and right sides are in the space of B.
type Linearization uint8

const (
	// NesterovTodd is the Nesterov–Todd direction.
	NesterovTodd Linearization = iota
	// HKMInvertingS has A = S, which suits a linear matrix inequality. HKMInvertingZ
	// has A = Z, which suits a matrix variable.
	HKMInvertingS
	HKMInvertingZ
)

// SetLinearizations sets the linearisation of each PSD cone, from a list with an entry
// for every cone. With nil, they all take the Nesterov–Todd direction. It takes effect
// at the next Scale.
func (p *Product) SetLinearizations(linearizations []Linearization) {
	p.usesHKM = false
	for k := range p.places {
		if b, at, ok := blockOf[*psd](p, k); ok {
			if b.cones[at.index].linearization = NesterovTodd; linearizations != nil {
				b.cones[at.index].linearization, p.usesHKM = linearizations[k], p.usesHKM || linearizations[k] != NesterovTodd
			}
		}
	}
	p.Views = Views{p.Lambda, p.Lambda, p.Lambda, p.Lambda}
	if p.usesHKM {
		m := len(p.Lambda)
		all := p.viewMemory.Vector(4 * m)
		p.Views = Views{all[:m], all[m : 2*m], all[2*m : 3*m], all[3*m:]}
	}
}

// DeferSecondOrder has Target leave out the second-order term of the given cones, for as long as they take the HKM
// direction. The Newton solver then adds it, within a product of its own.
func (p *Product) DeferSecondOrder(cones []int) {
	for _, k := range cones {
		b, at, _ := blockOf[*psd](p, k)
		b.cones[at.index].defers = true
	}
}

// Views are the current point, in each of the spaces in which the loop needs it. On a
// scaled cone all four are λ. They differ only on cones that use HKM.
type Views struct {
	// S and Z are s and z in the spaces of DS and DZ.
	S, Z []float64
	// InTargetSpace is the point in the space of the targets, which under HKM is B.
	// DualToTargets is the point whose inner product with a target is a change of the
	// gap, which under HKM is A.
	InTargetSpace, DualToTargets []float64
}

// UsesHKM reports whether any cone takes the HKM direction.
func (p *Product) UsesHKM() bool { return p.usesHKM }

// eachHKM visits the cones that use HKM, and their rows.
func (p *Product) eachHKM(visit func(c *psdCone, rows span)) {
	for _, r := range p.runs {
		if b, ok := r.block.(*psd); ok {
			for k := range b.cones {
				if c := &b.cones[k]; c.linearization != NesterovTodd {
					visit(c, span{r.from + c.from, r.from + c.to})
				}
			}
		}
	}
}

// CopyHKM copies the rows of the cones that use HKM.
func (p *Product) CopyHKM(dst, src []float64) {
	p.eachHKM(func(_ *psdCone, rows span) { p.engine.Copy(rows.of(dst), rows.of(src)) })
}

func (p *Product) setViews(s, z []float64) {
	e, scaledFrom := p.engine, 0
	setScaled := func(to int) {
		for _, view := range [...][]float64{p.S, p.Z, p.InTargetSpace, p.DualToTargets} {
			e.Copy(view[scaledFrom:to], p.Lambda[scaledFrom:to])
		}
	}
	p.eachHKM(func(c *psdCone, rows span) {
		setScaled(rows.from)
		inverted, other := invertedFirst(c, rows.of(s), rows.of(z))
		e.Copy(rows.of(p.S), rows.of(s))
		e.Copy(rows.of(p.Z), rows.of(z))
		e.Copy(rows.of(p.InTargetSpace), other)
		e.Copy(rows.of(p.DualToTargets), inverted)
		scaledFrom = rows.to
	})
	setScaled(len(s))
}

// HKMMatrices reports whether PSD cone k uses HKM. If so, it returns B and A⁻¹, with
// both triangles.
func (p *Product) HKMMatrices(k int) (other, inverse dense.Mat, usesHKM bool) {
	b, at, _ := blockOf[*psd](p, k)
	c := &b.cones[at.index]
	return c.r, c.inverse, c.linearization != NesterovTodd
}

// invertedFirst orders a primal and a dual value so that the one that belongs to A,
// the inverted matrix, comes first.
func invertedFirst[T any](c *psdCone, primal, dual T) (inverted, other T) {
	if c.linearization == HKMInvertingZ {
		return dual, primal
	}
	return primal, dual
}

// scaleHKM takes the place of scale. It keeps B in c.r, and A⁻¹ = U⁻¹U⁻ᵀ in c.inverse,
// where U is the Cholesky factor of A.
func (c *psdCone) scaleHKM(e *dense.Engine, w *psdWork, call *psdCall) {
	factor, _ := invertedFirst(c, c.sFactor, c.zFactor)
	_, other := invertedFirst(c, call.s, call.z)
	svec.UnpackShared(e, c.r, c.of(other))
	u := w.a.Mat(c.order, c.order)
	e.CopyMat(u, factor)
	e.InvertTriangular(u)
	// Taking the columns in panels skips most of the zeros below the diagonal.
	const panel = 96
	for to, keep := c.order, 0.0; to > 0; to, keep = to-panel, 1 {
		from := max(0, to-panel)
		e.Syrk(dense.NoTrans, 1, u.View(0, from, to, to-from), nil, keep, c.inverse.View(0, 0, to, to))
	}
	e.MirrorUpper(c.inverse)
}

// applyHKM takes the place of apply. The loop uses InverseTranspose to take a residual
// of Gx + s = h to the space of the targets, which is a product with H if A = S. In
// every other case there is nothing to scale, and it copies.
func (c *psdCone) applyHKM(e *dense.Engine, w *psdWork, call *psdCall) {
	dst := c.of(call.dst)
	e.Copy(dst, c.of(call.s))
	if call.op == cone.InverseTranspose && c.linearization == HKMInvertingS && c.dropNegligible(dst) {
		w.congruence.Symmetrized(e, dst, c.r, c.inverse, dst)
	}
}

// DropNegligible zeroes the entries of a change of s that are mere rounding beside S, on the cones that defer.
func (p *Product) DropNegligible(change []float64) {
	p.eachHKM(func(c *psdCone, rows span) {
		if c.defers {
			c.dropNegligible(rows.of(change))
		}
	})
}

// dropNegligible zeroes the entries of a residual that together are far under the least eigenvalue of S, which is at least 1/Tr(S⁻¹),
// and reports whether any are left. That leaves the diagonal at the start, and nothing once the iterate is feasible.
// Δs still takes them up, so leaving them out of Δz only moves the target by that share.
func (c *psdCone) dropNegligible(residual []float64) (hasRest bool) {
	const share = 1e-3
	trace := 0.0
	for i := range c.order {
		trace += c.inverse.At(i, i)
	}
	if kernel.Norm2(residual)*trace < share {
		clear(residual)
		return false
	}
	floor := share / (trace * float64(c.order))
	for i, v := range residual {
		if math.Abs(v) < floor {
			residual[i] = 0
		}
	}
	return true
}

// targetHKM sets d = μA⁻¹ − B − weight·(ΔB·ΔA·A⁻¹ + its transpose)/2.
func (c *psdCone) targetHKM(e *dense.Engine, w *psdWork, call *psdCall) {
	d, term := c.of(call.dst), w.b.Vector(c.to-c.from)
	svec.PackShared(e, d, c.inverse)
	svec.PackShared(e, term, c.r)
	if e.Axpby(-1, term, call.mu, d); c.defers {
		return
	}
	inverted, other := invertedFirst(c, call.p.DS, call.p.DZ)
	step := w.a.Mat(c.order, c.order)
	svec.UnpackShared(e, step, c.of(other))
	w.congruence.Symmetrized(e, term, step, c.inverse, c.of(inverted))
	e.Axpy(-call.weight, term, d)
}

// leastEigenvalueHKM returns the least eigenvalue of U⁻ᵀ·Δ·U⁻¹, for the point U'U and
// the direction Δ. The point plus t·Δ is in the cone while 1 + t times that eigenvalue
// is not negative.
func (c *psdCone) leastEigenvalueHKM(e *dense.Engine, w *psdWork, factor dense.Mat, along []float64) float64 {
	m := w.a.Mat(c.order, c.order)
	if c.order >= lanczosOrder {
		svec.UnpackUpper(m, c.of(along), 1)
		least, _ := w.lanczos.extremes(e, m, factor, false)
		return least
	}
	svec.UnpackShared(e, m, c.of(along))
	e.Trsm(dense.Left, dense.Transposed, 1, factor, m)
	e.Trsm(dense.Right, dense.NoTrans, 1, factor, m)
	least, _ := w.extremes(e, m, false)
	return least
}
