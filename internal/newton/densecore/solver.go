package densecore

import (
	"context"
	"math"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/cones"
	"github.com/nappe-solver/nappe/internal/newton/internal/blockqr"
	"github.com/nappe-solver/nappe/kkt"
)

const (
	// The static regularisation, for equilibrated data, on nodes with and without a
	// diagonal from the problem.
	termWithDiagonal, termWithoutDiagonal = 1e-13, 1e-10
	// A pivot under floorShare of its regularisation is rounding error, and is
	// replaced by replacementFactor times that regularisation.
	floorShare, replacementFactor = 0.1, 1e4
	// maxBatch is the most right sides that go through the panel together.
	maxBatch = 2
)

// solver implements kkt.Solver.
type solver struct {
	*Plan
	primal, dual float64
	scaling      *cones.Product
	// diagonal is the core's. rowScale is d on the rows of the orthants, and 1 on the others.
	diagonal, rowScale, varying []float64
	blocks                      *blockqr.Set
	scalings, weights           []float64
	mixed, cross, matrix        dense.Mat
	pivots                      []float64
	guard                       dense.Guard
	// roughness factors a large core in single precision while refinement can make up for that.
	roughness dense.Roughness

	couplingValues, portFactors dense.Buffer

	// lagged is nil if the panel is narrow.
	lagged   *laggedProducts
	products *multiplier
	// sides are the right sides by place, and then the solutions.
	sides                      [maxBatch][]float64
	scratch, ports, neighbours []float64
	single                     [1]kkt.Vector
}

// Solver allocates the solver of the plan.
func (p *Plan) Solver() kkt.Solver {
	vector := func(n int) []float64 { return make([]float64, n) }
	order := p.order()
	s := &solver{
		Plan: p, primal: 1, dual: 1,
		diagonal: vector(order), rowScale: slices.Repeat([]float64{1}, len(p.data.H)), varying: vector(len(p.others)),
		blocks: p.layout.NewSet(), scalings: vector(p.firstMatrix() + p.matrixEntries), weights: vector(p.weightCount),
		cross: dense.NewMat(p.crossings, len(p.linkingNodes)), matrix: dense.NewMat(order, order),
		pivots: vector(order), guard: dense.Guard{Floor: vector(order), Replacement: vector(order), Sizes: vector(order)},
		products: newMultiplier(p.engine, p.x, maxBatch*p.copies), scratch: vector(len(p.roles) + 1), ports: vector(p.layout.Ports()),
	}
	s.scalings[p.unitScaling()] = 1
	if len(p.mixtures) > 0 {
		s.mixed = dense.NewMat(min(mixedRows, len(p.scaledRows)), p.x.Cols)
	}
	if p.lags() {
		s.lagged = newLaggedProducts(p.engine, p.x, int(triangle(p.copies)))
	}
	for k := range s.sides {
		s.sides[k] = vector(len(p.nodes))
	}
	for _, node := range p.nodes[p.locals():] {
		s.guard.Signs = append(s.guard.Signs, p.signs[node])
	}
	if p.subsystem != nil {
		p.subsystem.Allocate()
		s.neighbours = vector(len(p.subsystem.Footprint().Neighbours))
	}
	return s
}

// Regularize scales the terms added to the variables' diagonal and taken from the constraints'.
func (s *solver) Regularize(primal, dual float64) { s.primal, s.dual = primal, dual }

func (s *solver) CostRatio() float64 {
	// Each solve comes with some ten passes over the iterates in the loop, which take
	// this many nanoseconds for each row.
	const loopTime = 5
	factor, solve := s.costs()
	return factor / (solve + loopTime*float64(len(s.data.H)+1))
}

func (s *solver) valueOf(e edge) float64 {
	if e.source >= 0 {
		return e.value * s.varying[e.source]
	}
	return e.value
}

func (s *solver) Factor(ctx context.Context, w cone.Scaling) error {
	s.scaling = w.(*cones.Product)
	s.setScalings(s.diagonalSizes())
	s.blocks.Factor(s.scalings)
	s.assemble()
	if s.subsystem != nil {
		if err := s.addSubsystem(ctx, w); err != nil {
			return err
		}
	}
	for i, node := range s.nodes[s.locals():] {
		least := s.regularization(node)
		s.guard.Floor[i], s.guard.Replacement[i], s.guard.Sizes[i] = floorShare*least, replacementFactor*least, math.Abs(s.matrix.At(i, i))
	}
	s.roughness.LDL(s.engine, s.matrix, s.pivots, s.guard)
	return s.engine.Err()
}

func (s *solver) addSubsystem(ctx context.Context, w cone.Scaling) error {
	m, err := s.subsystem.Factor(ctx, w)
	if err != nil {
		return err
	}
	neighbours, locals := s.subsystem.Footprint().Neighbours, int32(s.locals())
	for a, from := range neighbours {
		i, row := s.place[from]-locals, m.Row(a)
		s.matrix.Row(int(i))[i] += row[a]
		for b := a + 1; b < len(neighbours); b++ {
			s.addPair(i, s.place[neighbours[b]]-locals, row[b])
		}
	}
	return nil
}

func (s *solver) regularization(node int32) float64 {
	term := termWithoutDiagonal
	if s.hasDiagonal[node] {
		term = termWithDiagonal
	}
	switch {
	case s.isTerm(int(node)):
		// The terms of an expansion have the diagonal ±1 whatever the units of the
		// data. They need next to no regularisation, as that of the cone's rows
		// carries over to their pivots.
		const rounding = 1e-16
		return rounding
	case s.signs[node] > 0:
		return term * s.primal
	}
	return term * s.dual
}

// diagonalSizes returns, in scratch, the absolute value of each node's diagonal entry. It
// is 0 on the rows of small cones.
func (s *solver) diagonalSizes() []float64 {
	sizes := s.scratch
	clear(sizes[copy(sizes, s.diagonalOfP):])
	rows := sizes[s.firstRow:]
	for _, o := range s.orthants {
		d := s.scaling.Diagonal(o.cone)
		copy(o.of(s.rowScale), d)
		kernel.Mul(o.of(rows), d, d)
	}
	for _, x := range s.expansions {
		s.scaling.Expand(x.cone, x.of(rows), s.varying[x.source:])
		for j := range 2 * x.terms {
			sizes[x.first+j] = 1
		}
	}
	for _, b := range s.bounds {
		sizes[b.to] += b.value * b.value / rows[b.from]
	}
	return sizes
}

// setScalings regularises the diagonal, and gives it to the core and the components. There a
// variable with the diagonal p gets a row with the factor √p, and a row with −d² has the factor 1/d.
func (s *solver) setScalings(sizes []float64) {
	for _, node := range s.factored {
		root := math.Sqrt(sizes[node] + s.regularization(node))
		if s.scalings[node] = root; s.signs[node] < 0 {
			s.scalings[node] = 1 / root
		}
	}
	matrices := s.scalings[s.firstMatrix():]
	for k := range s.smallCones {
		s.scaling.Matrix(s.smallCones[k].cone, cone.InverseTranspose, matrices[s.smallCones[k].source:])
	}
	for i, node := range s.nodes[s.locals():] {
		scale := s.columnScale(node)
		s.diagonal[i] = float64(s.signs[node]) * (sizes[node] + s.regularization(node)) / scale / scale
	}
}
