package sparseldl

import (
	"math"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
	"github.com/nappe-solver/nappe/internal/cones"
	"github.com/nappe-solver/nappe/internal/newton/internal/schur"
	"github.com/nappe-solver/nappe/kkt"
)

// schurBlocks does the numerical work of the PSD blocks, on several threads.
type schurBlocks struct {
	blocks           []psdBlock
	scaling, solving *dense.Batch
	work             []blockWork

	// w, v and nodes are the arguments of the operation in progress.
	w     cone.Scaling
	cones *cones.Product
	v     kkt.Vector
	nodes []float64
	// The operations are kept as values, so that running them allocates nothing.
	scaleOne, loadOne, unloadOne func(*dense.Engine, int, int)
}

type blockWork struct {
	schur.Work
	congruence svec.Work
	a, b       dense.Buffer
}

// matrixVariableState is what a matrix variable keeps for its solves.
type matrixVariableState struct {
	// r is the scaling's R. Under HKM it is B, inverse is A⁻¹, and the operator H
	// takes the place of W below.
	r, inverse dense.Mat
	// given is the last right side rξ of the equation of ξ, and scaled is W times it.
	// Within an iteration the right sides are multiples of one residual, so that
	// congruence is computed once, and known says that it has been.
	given, scaled []float64
	known         bool
}

func newSchurBlocks(p *Plan) *schurBlocks {
	x := &schurBlocks{blocks: p.blocks}
	factor, solve := make([]float64, len(p.blocks)), make([]float64, len(p.blocks))
	for k := range x.blocks {
		b := &x.blocks[k]
		b.Allocate()
		if b.values = make([]float64, len(b.nodes)); b.variable != nil {
			b.given, b.scaled = make([]float64, b.dim), make([]float64, b.dim)
		}
		p.matrix.SetClique(k, b.H)
		factor[k], solve[k] = b.Cost(), b.ProductCost()/2
	}
	if len(x.blocks) > 0 {
		p.matrix.AllowRough()
	}
	x.scaling, x.solving = dense.NewBatch(p.engine, factor), dense.NewBatch(p.engine, solve)
	x.work = make([]blockWork, p.engine.Threads())
	x.scaleOne, x.loadOne, x.unloadOne = x.scaleBlock, x.loadBlock, x.unloadBlock
	return x
}

// scale assembles the Schur complements. A block's conic variables keep their nodes,
// which have no edges, and get a unit diagonal so that the matrix stays nonsingular.
func (x *schurBlocks) scale(w cone.Scaling, diagonal []float64) {
	x.w = w
	x.cones, _ = w.(*cones.Product)
	x.scaling.Run(x.scaleOne)
	for k := range x.blocks {
		for _, j := range x.blocks[k].variable {
			if j >= 0 {
				diagonal[j] = 1
			}
		}
	}
}

func (x *schurBlocks) scaleBlock(e *dense.Engine, slot, k int) {
	b := &x.blocks[k]
	if b.known, b.usesHKM = false, false; x.cones != nil {
		if b.r, b.inverse, b.usesHKM = x.cones.HKMMatrices(b.cone); b.usesHKM {
			b.AssembleHKM(e, &x.work[slot].Work, b.r, b.inverse)
			return
		}
	}
	r, inverse := x.w.Congruence(b.cone)
	if b.r = dense.Mat(r.RawMatrix()); b.variable != nil {
		b.Assemble(e, &x.work[slot].Work, b.r, dense.NoTrans)
	} else {
		b.Assemble(e, &x.work[slot].Work, dense.Mat(inverse.RawMatrix()), dense.Transposed)
	}
}

// load adds the blocks' share of the right side v to their nodes.
func (x *schurBlocks) load(nodes []float64, v kkt.Vector) {
	x.v = v
	x.solving.Run(x.loadOne)
	for k := range x.blocks {
		b, sign := &x.blocks[k], 1.0
		if b.variable != nil {
			sign = -1
		}
		for i, node := range b.nodes {
			nodes[node] += sign * b.values[i]
		}
	}
}

// loadBlock finds Gₖ'W⁻¹·rz for an LMI, and C·W'(W·rξ + rz) for a matrix variable.
func (x *schurBlocks) loadBlock(e *dense.Engine, slot, k int) {
	b, w := &x.blocks[k], &x.work[slot]
	z := b.of(x.v.Z)
	if b.variable != nil {
		sum := w.b.Vector(b.dim)
		kernel.Combine(sum, b.scaleRightSide(e, w, x.v.X), b.scaled, 1, z)
		z = sum
	}
	if !b.usesHKM {
		b.Adjoint(e, &w.Work, b.values, z)
		return
	}
	if b.matrices.ApplyAdjoint(b.values, z); b.factored != nil {
		b.factored.AddAdjoint(e, b.values, z)
	}
	b.AddDeferred(e, &w.Work, b.values)
}

// scaleRightSide returns the number by which b.scaled must be multiplied to give W·rξ.
// It computes b.scaled afresh unless rξ is a multiple of the last one.
func (b *psdBlock) scaleRightSide(e *dense.Engine, w *blockWork, rx []float64) float64 {
	const rounding = 1e-15
	side := w.a.Vector(b.dim)
	for i, j := range b.variable {
		if side[i] = 0; j >= 0 {
			side[i] = rx[j] / b.coefficient[i]
		}
	}
	size := kernel.MaxAbs(side)
	if b.known {
		at := 0
		for at < len(side)-1 && math.Abs(side[at]) < size {
			at++
		}
		multiple, difference := side[at]/b.given[at], w.b.Vector(b.dim)
		if kernel.Combine(difference, 1, side, -multiple, b.given); kernel.MaxAbs(difference) <= rounding*size {
			return multiple
		}
	}
	copy(b.given, side)
	if b.usesHKM {
		w.congruence.Symmetrized(e, b.scaled, b.r, b.inverse, side)
	} else {
		w.congruence.Congruence(e, dense.NoTrans, b.scaled, b.r, side)
	}
	b.known = true
	return 1
}

// unload replaces the blocks' rows of v.Z by W·Δz, and writes Δx of their conic
// variables to nodes.
func (x *schurBlocks) unload(v kkt.Vector, nodes []float64) {
	x.v, x.nodes = v, nodes
	x.solving.Run(x.unloadOne)
}

func (x *schurBlocks) unloadBlock(e *dense.Engine, slot, k int) {
	b, w := &x.blocks[k], &x.work[slot]
	for i, node := range b.nodes {
		b.values[i] = x.nodes[node]
	}
	z, apply := b.of(x.v.Z), (*schur.Block).Apply
	if b.usesHKM {
		apply = (*schur.Block).ApplyHKM
	}
	if b.variable == nil {
		image := w.b.Vector(b.dim)
		apply(b.Block, e, &w.Work, image, b.values)
		e.Axpby(1, image, -1, z)
		return
	}
	// W·Δz = W(rξ − C'Δy), and ξ = W'(W·Δz + rz). Under HKM, Δz = rξ − C'Δy and
	// ξ = H·Δz + rz.
	multiple, scaled, xi := b.scaleRightSide(e, w, x.v.X), w.b.Vector(b.dim), w.a.Vector(b.dim)
	apply(b.Block, e, &w.Work, scaled, b.values)
	kernel.Axpby(multiple, b.scaled, -1, scaled)
	if kernel.Combine(xi, 1, scaled, 1, z); b.usesHKM {
		b.matrices.Apply(z, b.values)
		kernel.Axpby(multiple, b.given, -1, z)
	} else {
		copy(z, scaled)
		w.congruence.Congruence(e, dense.Transposed, xi, b.r, xi)
	}
	for i, j := range b.variable {
		if j >= 0 {
			x.nodes[j] = xi[i] / b.coefficient[i]
		}
	}
}
