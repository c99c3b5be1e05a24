package cones

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
)

// Product is a product of cones with its current scaling.
type Product struct {
	// cone.Scaling has an unexported method, so that users cannot implement it. The
	// embedded interface supplies that method, and is otherwise nil.
	cone.Scaling
	// Lambda is the scaled point λ = W·z = W⁻ᵀ·s.
	Lambda []float64
	Views

	engine     *dense.Engine
	usesHKM    bool
	viewMemory dense.Buffer
	runs       []run
	places     []place
	degree     int
	// shares is nil unless threads share the cones.
	shares *shares
}

// run is a block and the rows that it covers.
type run struct {
	block
	kind     cone.Kind
	from, to int
}

// place locates a cone: its run, its number in the run, and its rows in the run.
type place struct{ run, index, from, to int }

func (r *run) of(v []float64) []float64 { return v[r.from:r.to] }

func (r *run) part(p Direction) Direction {
	return Direction{r.of(p.Lambda), r.of(p.DS), r.of(p.DZ), p.IsPredictor}
}

// NewProduct returns the product of valid cones, none of them on a pattern.
func NewProduct(e *dense.Engine, cones []cone.Cone) *Product {
	p := &Product{engine: e, places: make([]place, 0, len(cones))}
	row := 0
	for len(cones) > 0 {
		count, from := 0, row
		for ; count < len(cones) && cones[count].Kind() == cones[0].Kind() && IsTriple(cones[count]) == IsTriple(cones[0]); count++ {
			dim := cones[count].Dim()
			p.places = append(p.places, place{len(p.runs), count, row - from, row - from + dim})
			row += dim
		}
		b := newBlock(e, cones[:count], row-from)
		p.runs = append(p.runs, run{b, cones[0].Kind(), from, row})
		p.degree += b.degree()
		cones = cones[count:]
	}
	p.Lambda = make([]float64, row)
	p.SetLinearizations(nil)
	if e.Parts(row) > 1 {
		p.share(e)
	}
	return p
}

func newBlock(e *dense.Engine, cones []cone.Cone, dim int) block {
	switch cones[0].Kind() {
	case cone.KindNonnegative:
		return newOrthant(dim)
	case cone.KindSecondOrder:
		return newSecondOrder(cones, dim)
	case cone.KindPSD:
		return newPSD(e, cones)
	}
	if IsTriple(cones[0]) {
		return newTriples(e, cones)
	}
	return newPowers(cones)
}

// Degree returns the barrier parameter.
func (p *Product) Degree() int { return p.degree }

// Symmetric reports whether every cone is self-scaled.
func (p *Product) Symmetric() bool {
	for _, r := range p.runs {
		if _, ok := r.block.(symmetric); !ok {
			return false
		}
	}
	return true
}

// Has reports whether any cone is of the given kind.
func (p *Product) Has(kind cone.Kind) bool {
	for _, r := range p.runs {
		if r.kind == kind && r.to > r.from {
			return true
		}
	}
	return false
}

// Center sets s and z to a point of the central path at μ = 1.
func (p *Product) Center(s, z []float64) {
	for _, r := range p.runs {
		r.center(r.of(s), r.of(z))
	}
}

// Margin returns the largest t for which v − t·e is in the symmetric cones.
func (p *Product) Margin(v []float64) float64 {
	least := math.Inf(1)
	for _, r := range p.runs {
		if b, ok := r.block.(symmetric); ok {
			least = min(least, b.margin(r.of(v)))
		}
	}
	return least
}

// Accept reports whether s and z are interior.
func (p *Product) Accept(s, z []float64) bool {
	if p.shares != nil {
		return p.shares.all((*Product).Accept, s, z)
	}
	for _, r := range p.runs {
		if !r.accept(r.of(s), r.of(z)) {
			return false
		}
	}
	return true
}

// Scale computes W and Lambda at s and z, which must be the point last accepted.
func (p *Product) Scale(s, z []float64) bool {
	if p.shares != nil {
		return p.shares.all((*Product).Scale, s, z)
	}
	for _, r := range p.runs {
		if !r.scale(r.of(s), r.of(z), r.of(p.Lambda)) {
			return false
		}
	}
	if p.usesHKM {
		p.setViews(s, z)
	}
	return true
}

// Apply sets dst = op(W)·src.
func (p *Product) Apply(op cone.Op, dst, src []float64) {
	if p.shares != nil {
		p.shares.apply(op, dst, src)
		return
	}
	for _, r := range p.runs {
		r.apply(op, r.of(dst), r.of(src))
	}
}

// ApplyBesidePSD is Apply, except that the rows of PSD cones are copied from known. It
// saves their congruences where the caller has the result already.
func (p *Product) ApplyBesidePSD(op cone.Op, dst, src, known []float64) {
	for _, r := range p.runs {
		if r.kind == cone.KindPSD {
			p.engine.Copy(r.of(dst), r.of(known))
		} else {
			r.apply(op, r.of(dst), r.of(src))
		}
	}
}

// Target sets d, the right side of ds + dz = d, so that a full step aims at the point
// of the central path at mu. It subtracts weight times Mehrotra's higher-order term,
// which it takes from the predictor.
func (p *Product) Target(d []float64, predictor Direction, mu, weight float64) {
	if p.shares != nil {
		p.shares.target(d, predictor, mu, weight)
		return
	}
	for _, r := range p.runs {
		r.target(r.of(d), r.part(predictor), mu, weight)
	}
}

// MaxSteps returns the longest steps within limit that stay in the cones.
func (p *Product) MaxSteps(along Direction, limit Steps) Steps {
	if p.shares != nil {
		return p.shares.maxSteps(along, limit)
	}
	for _, r := range p.runs {
		limit = r.maxSteps(r.part(along), limit)
	}
	return limit
}

// Recenter adds to d what moves the complementarity products at the trial
// steps into [low, high], on the cones that support it.
func (p *Product) Recenter(d []float64, along Direction, trial Steps, low, high float64) {
	if p.shares != nil {
		p.shares.recenter(d, along, trial, low, high)
		return
	}
	for _, r := range p.runs {
		if b, ok := r.block.(recenterer); ok {
			b.recenter(r.of(d), r.part(along), trial, low, high)
		}
	}
}

// Imbalance returns the largest (u'v/ν)·(ũ'ṽ/ν) over the nonsymmetric cones, at an interior
// s and z. It is 1 where each cone is on a central path of its own, and grows as u or v
// gets nearer to its boundary than the other explains.
func (p *Product) Imbalance(s, z []float64) float64 {
	most := 1.0
	for _, r := range p.runs {
		if b, ok := r.block.(nonsymmetric); ok {
			most = max(most, b.imbalance(r.of(s), r.of(z)))
		}
	}
	return most
}

// blockOf returns cone k's block if it has the type B, and the cone's place in it.
func blockOf[B any](p *Product, k int) (B, place, bool) {
	at := p.places[k]
	b, ok := p.runs[at.run].block.(B)
	return b, at, ok
}

// Diagonal implements cone.Scaling.
func (p *Product) Diagonal(k int) []float64 {
	if b, at, ok := blockOf[*orthant](p, k); ok {
		return b.d[at.from:at.to]
	}
	return nil
}

// Householder implements cone.Scaling.
func (p *Product) Householder(k int) (beta float64, v []float64) {
	if b, at, ok := blockOf[*secondOrder](p, k); ok {
		return b.beta[at.index], b.v[at.from:at.to]
	}
	return 0, nil
}

// Congruence implements cone.Scaling.
func (p *Product) Congruence(k int) (r, inverse *mat.Dense) {
	if b, at, ok := blockOf[*psd](p, k); ok {
		return b.congruence(at.index)
	}
	return nil, nil
}

// explicit is a block whose scalings are given as matrices.
type explicit interface {
	// matrices returns W and W⁻¹ of one cone, by rows.
	matrices(index int) (w, inverse []float64)
}

// Block implements cone.Scaling.
func (p *Product) Block(k int) (w, inverse []float64) {
	if b, at, ok := blockOf[explicit](p, k); ok {
		return b.matrices(at.index)
	}
	return nil, nil
}
