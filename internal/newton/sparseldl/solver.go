package sparseldl

import (
	"context"
	"math"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/newton/internal/quasidefinite"
	"github.com/nappe-solver/nappe/kkt"
)

// The static regularisation, for equilibrated data. A node that has a diagonal from
// the problem needs next to none. A free variable or an equality has no diagonal, so
// if it is eliminated early its pivot is just the regularisation δ. Rounding then
// causes an error of ε/δ, which is why their δ is larger.
const (
	primalWithDiagonal    = 1e-13
	primalWithoutDiagonal = 1e-10
	dualWithDiagonal      = 1e-13
	dualWithoutDiagonal   = 1e-10
	// relativeShift is about one rounding error. When the loop raises the
	// regularisation, each diagonal entry also grows by a multiple of this share of
	// itself, because on a large entry an absolute term would be lost to rounding.
	relativeShift = 2e-16
)

// solver implements kkt.Solver.
type solver struct {
	*Plan
	// primal and dual multiply the regularisation of the variables and of the
	// constraints.
	primal, dual float64
	// shift is the share of itself by which each diagonal entry grows.
	shift float64
	// diagonal and least are as in quasidefinite.System.Factor.
	diagonal, least []float64
	// firstRow is the first of the orthants' nodes. On those, rowDiagonal is
	// 1/Σ(factor²/d²), summed over the parallel rows of the node.
	firstRow    int
	rowDiagonal []float64
	// vectors are the right sides by node, and rowSides keeps their part on the
	// orthants' nodes for unload.
	vectors, rowSides [][]float64
	single            []kkt.Vector
	shares            []share
	// scaling and batch are the arguments of the pass in progress.
	scaling     cone.Scaling
	batch       []kkt.Vector
	schurBlocks *schurBlocks
	exactOnPSD  bool
}

// Solver allocates the solver of the plan.
func (p *Plan) Solver() kkt.Solver {
	if p.matrix == nil {
		p.matrix = quasidefinite.NewSystem(p.engine, p.system)
	}
	nodes := len(p.graph.Signs)
	s := &solver{
		Plan: p, primal: 1, dual: 1,
		diagonal: make([]float64, nodes), least: make([]float64, nodes),
		firstRow: len(p.data.C) + len(p.data.B), rowDiagonal: make([]float64, p.orthantNodes),
		single: make([]kkt.Vector, 1),
	}
	for range quasidefinite.MaxBatch {
		s.vectors = append(s.vectors, make([]float64, nodes))
		s.rowSides = append(s.rowSides, make([]float64, p.orthantNodes))
	}
	s.shares = p.newShares(p.engine.Parts(len(p.data.H)))
	s.matrix.SetEdges(p.edges)
	s.schurBlocks, s.exactOnPSD = newSchurBlocks(p), p.solvesPSDRowsExactly()
	return s
}

func (s *solver) Name() string { return s.name }

func (s *solver) CostRatio() float64 {
	// Each solve comes with some ten passes over the iterates in the loop, which take
	// this many nanoseconds for each row.
	const loopTime = 5
	factor, solve := s.costs()
	return factor / (solve + loopTime*float64(len(s.data.H)+1))
}

func (s *solver) EliminatesPSD() bool { return s.exactOnPSD }

// solvesPSDRowsExactly reports whether the third block row of the Newton equations
// holds to rounding on the PSD cones. It does if none of their rows is a node of the
// regularised matrix.
func (p *Plan) solvesPSDRowsExactly() bool {
	return len(p.blocks) > 0 && !slices.ContainsFunc(p.rotated, func(f rotatedCone) bool { return f.kind == cone.KindPSD }) &&
		!slices.ContainsFunc(p.blocks, func(b psdBlock) bool { return slices.Contains(b.variable, -1) })
}

func (s *solver) Regularize(primal, dual float64) {
	s.primal, s.dual, s.shift = primal, dual, relativeShift*(math.Sqrt(primal*dual)-1)
}

// Trim multiplies what Regularize has set, and leaves the relative shift alone.
func (s *solver) Trim(primal, dual float64) { s.primal, s.dual = s.primal*primal, s.dual*dual }

func (s *solver) Factor(_ context.Context, w cone.Scaling) error {
	s.scaling = w
	s.eachShare((*solver).scaleOrthants)
	clear(s.diagonal[s.firstRow+s.orthantNodes:])
	for k := range s.expansions {
		s.expansions[k].scale(w, s.edges, s.diagonal)
	}
	if len(s.expansions)+len(s.rotated) > 0 {
		s.eachShare((*solver).scaleCones)
		s.matrix.SetEdges(s.edges)
	}
	s.schurBlocks.scale(w, s.diagonal)
	s.regularize()
	return s.matrix.Factor(s.diagonal, s.least, s.shift)
}

// regularize adds the static regularisation to the absolute values in diagonal, and
// gives them their signs.
func (s *solver) regularize() {
	terms := [2][2]float64{{s.dual * dualWithoutDiagonal, s.dual * dualWithDiagonal}, {s.primal * primalWithoutDiagonal, s.primal * primalWithDiagonal}}
	for node, sign := range s.graph.Signs {
		hasDiagonal := 0
		if s.graph.HasDiagonal[node] {
			hasDiagonal = 1
		}
		term := terms[(sign+1)>>1&1][hasDiagonal]
		s.least[node] = term
		s.diagonal[node] = float64(sign) * (s.diagonal[node] + term)
	}
	for k := range s.expansions {
		s.expansions[k].setExtraNodes(s.diagonal, s.least)
	}
}

// Damping returns the norms of the static regularisation's terms in the three block rows, at a step
// whose Z is Δz. On a rotated cone it takes the rotation for orthogonal.
func (s *solver) Damping(step kkt.Vector) (norms [3]float64) {
	for j, dx := range step.X {
		norms[0] += square(s.least[j] * dx)
	}
	for i, dy := range step.Y {
		norms[1] += square(s.least[len(step.X)+i] * dy)
	}
	rows := 0.0
	for k := range s.orthants {
		o := &s.orthants[k]
		for i, dz := range o.of(step.Z) {
			if int(o.node[i]) >= s.firstRow {
				rows += dz * dz
			}
		}
	}
	for k := range s.expansions {
		dz := s.expansions[k].of(step.Z)
		rows += dot(dz, dz)
	}
	for k := range s.rotated {
		if f := &s.rotated[k]; f.gInverse == nil {
			rows += dot(f.of(step.Z), f.of(step.Z))
		}
	}
	return [3]float64{math.Sqrt(norms[0]), math.Sqrt(norms[1]), s.dual * dualWithDiagonal * math.Sqrt(rows)}
}

func (s *solver) Solve(v kkt.Vector) error {
	s.single[0] = v
	return s.SolveAll(s.single)
}

func (s *solver) SolveAll(vs []kkt.Vector) error {
	for len(vs) > 0 {
		s.batch = vs[:min(len(vs), quasidefinite.MaxBatch)]
		s.load()
		s.matrix.Solve(s.vectors[:len(s.batch)])
		s.unload()
		vs = vs[len(s.batch):]
	}
	return nil
}

// load spreads the batch of right sides over the nodes.
func (s *solver) load() {
	s.eachShare((*solver).loadOrthants)
	for k, v := range s.batch {
		if len(s.expansions)+len(s.blocks) > 0 {
			clear(s.vectors[k][s.firstRow+s.orthantNodes:])
		}
		for x := range s.expansions {
			s.expansions[x].load(s.vectors[k], v.Z)
		}
	}
	if len(s.rotated) > 0 {
		s.eachShare((*solver).loadCones)
	}
	for k, v := range s.batch {
		s.schurBlocks.load(s.vectors[k], v)
	}
}

// unload gathers the solutions. The cones go first, as they put back the conic variables.
func (s *solver) unload() {
	if len(s.rotated) > 0 {
		s.eachShare((*solver).unloadCones)
	}
	for k, v := range s.batch {
		for x := range s.expansions {
			s.expansions[x].unload(v.Z, s.vectors[k])
		}
		s.schurBlocks.unload(v, s.vectors[k])
	}
	s.eachShare((*solver).unloadOrthants)
}
