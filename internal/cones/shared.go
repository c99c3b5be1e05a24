package cones

import (
	"slices"
	"sort"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
)

// divisible is a block whose cones threads can share.
type divisible interface {
	// part returns a view of the cones that start in a range of its rows, and their rows.
	part(rows span) (block, span)
}

func (o *orthant) part(rows span) (block, span) {
	return &orthant{d: rows.of(o.d), inverse: rows.of(o.inverse)}, rows
}

func (q *secondOrder) part(rows span) (block, span) {
	first, end := sort.SearchInts(q.start, rows.from), sort.SearchInts(q.start, rows.to)
	rows = span{q.start[first], q.start[end]}
	view := &secondOrder{start: slices.Clone(q.start[first : end+1]), beta: q.beta[first:end], radius: q.radius[first:end], v: rows.of(q.v), work: slices.Clone(q.work)}
	for k := range view.start {
		view.start[k] -= rows.from
	}
	return view, rows
}

// shares is the cones of a product, dealt among threads. Each thread has a part of every long run, as kinds differ in cost.
type shares struct {
	engine *dense.Engine
	// hands are products of the parts, whose rows keep their numbers.
	hands []Product
}

// share deals the cones, if there are enough and all are divisible.
func (p *Product) share(e *dense.Engine) {
	// A run is cut only into parts of this many rows.
	const leastRows = 512
	hands := make([]Product, e.Parts(len(p.Lambda)))
	if slices.ContainsFunc(p.runs, func(r run) bool { _, ok := r.block.(divisible); return !ok }) {
		return
	}
	for _, r := range p.runs {
		if r.to-r.from < leastRows*len(hands) {
			hand := &hands[r.from*len(hands)/(len(p.Lambda)+1)]
			hand.runs = append(hand.runs, r)
			continue
		}
		for k := range hands {
			from, to := dense.Part(r.to-r.from, len(hands), k)
			b, rows := r.block.(divisible).part(span{from, to})
			hands[k].runs = append(hands[k].runs, run{b, r.kind, r.from + rows.from, r.from + rows.to})
		}
	}
	for k := range hands {
		hands[k].Lambda = p.Lambda
	}
	p.shares = &shares{e, hands}
}

func (s *shares) each(body func(hand *Product, k int)) {
	s.engine.Parallel(len(s.hands), func(_ *dense.Engine, k int) { body(&s.hands[k], k) })
}

// all reports whether a test of a point holds on every hand.
func (s *shares) all(test func(hand *Product, slack, dual []float64) bool, slack, dual []float64) bool {
	holds := make([]bool, len(s.hands))
	s.each(func(hand *Product, k int) { holds[k] = test(hand, slack, dual) })
	return !slices.Contains(holds, false)
}

func (s *shares) apply(op cone.Op, dst, src []float64) {
	s.each(func(hand *Product, _ int) { hand.Apply(op, dst, src) })
}

func (s *shares) target(d []float64, predictor Direction, mu, weight float64) {
	s.each(func(hand *Product, _ int) { hand.Target(d, predictor, mu, weight) })
}

func (s *shares) maxSteps(along Direction, limit Steps) Steps {
	steps := make([]Steps, len(s.hands))
	s.each(func(hand *Product, k int) { steps[k] = hand.MaxSteps(along, limit) })
	least := limit
	for _, step := range steps {
		least = Steps{min(least.Primal, step.Primal), min(least.Dual, step.Dual)}
	}
	return least
}

func (s *shares) recenter(d []float64, along Direction, trial Steps, low, high float64) {
	s.each(func(hand *Product, _ int) { hand.Recenter(d, along, trial, low, high) })
}
