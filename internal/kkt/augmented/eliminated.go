package augmented

import (
	"math"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/kernel"
	"github.com/nappe-solver/nappe/internal/kkt/schur"
	"github.com/nappe-solver/nappe/internal/svec"
	"github.com/nappe-solver/nappe/kkt"
)

// eliminated does the numerical work of the blocks, on several threads.
type eliminated struct {
	blocks           []block
	scaling, solving *dense.Batch
	work             []blockWork

	// w, v and nodes are the arguments of the operation in progress.
	w     cone.Scaling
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

// matrixSide is what a matrix variable keeps for its solves.
type matrixSide struct {
	r dense.Mat
	// given is the last right side of ξ's equation, and scaled is W times it. The
	// right sides of an iteration are multiples of one residual, and share that congruence.
	given, scaled []float64
	known         bool
}

func newEliminated(p *Plan) *eliminated {
	x := &eliminated{blocks: p.blocks}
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
	x.scaling, x.solving = dense.NewBatch(p.engine, factor), dense.NewBatch(p.engine, solve)
	x.work = make([]blockWork, p.engine.Threads())
	x.scaleOne, x.loadOne, x.unloadOne = x.scaleBlock, x.loadBlock, x.unloadBlock
	return x
}

// scale assembles the Schur complements. The variables that blocks own are left as nodes of no use.
func (x *eliminated) scale(w cone.Scaling, diagonal []float64) {
	x.w = w
	x.scaling.Run(x.scaleOne)
	for k := range x.blocks {
		for _, j := range x.blocks[k].variable {
			if j >= 0 {
				diagonal[j] = 1
			}
		}
	}
}

func (x *eliminated) scaleBlock(e *dense.Engine, slot, k int) {
	b := &x.blocks[k]
	r, inverse := x.w.Congruence(b.cone)
	if b.r, b.known = dense.Mat(r.RawMatrix()), false; b.variable != nil {
		b.Assemble(e, &x.work[slot].Work, b.r, dense.NoTrans)
	} else {
		b.Assemble(e, &x.work[slot].Work, dense.Mat(inverse.RawMatrix()), dense.Transposed)
	}
}

// load adds the blocks' share of the right side v to their nodes.
func (x *eliminated) load(nodes []float64, v kkt.Vector) {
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
func (x *eliminated) loadBlock(e *dense.Engine, slot, k int) {
	b, w := &x.blocks[k], &x.work[slot]
	z := b.of(x.v.Z)
	if b.variable != nil {
		sum := w.b.Vector(b.dim)
		kernel.Combine(sum, b.scaleRightSide(e, w, x.v.X), b.scaled, 1, z)
		z = sum
	}
	b.Adjoint(e, &w.Work, b.values, z)
}

// scaleRightSide returns the multiple of b.scaled that is W·rξ.
func (b *block) scaleRightSide(e *dense.Engine, w *blockWork, rx []float64) float64 {
	const rounding = 1e-15
	side := w.a.Vector(b.dim)
	for i, j := range b.variable {
		if side[i] = 0; j >= 0 {
			side[i] = rx[j] / b.gain[i]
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
	w.congruence.Congruence(e, dense.NoTrans, b.scaled, b.r, side)
	b.known = true
	return 1
}

// unload replaces the blocks' rows of v.Z by W·Δz, and sets their own variables in nodes.
func (x *eliminated) unload(v kkt.Vector, nodes []float64) {
	x.v, x.nodes = v, nodes
	x.solving.Run(x.unloadOne)
}

func (x *eliminated) unloadBlock(e *dense.Engine, slot, k int) {
	b, w := &x.blocks[k], &x.work[slot]
	for i, node := range b.nodes {
		b.values[i] = x.nodes[node]
	}
	z := b.of(x.v.Z)
	if b.variable == nil {
		image := w.b.Vector(b.dim)
		b.Apply(e, &w.Work, image, b.values)
		kernel.Axpby(1, image, -1, z)
		return
	}
	// W·Δz = W(rξ − C'Δy), and ξ = W'(W·Δz + rz).
	multiple, scaled, xi := b.scaleRightSide(e, w, x.v.X), w.b.Vector(b.dim), w.a.Vector(b.dim)
	b.Apply(e, &w.Work, scaled, b.values)
	kernel.Axpby(multiple, b.scaled, -1, scaled)
	kernel.Combine(xi, 1, scaled, 1, z)
	copy(z, scaled)
	w.congruence.Congruence(e, dense.Transposed, xi, b.r, xi)
	for i, j := range b.variable {
		if j >= 0 {
			x.nodes[j] = xi[i] / b.gain[i]
		}
	}
}
