package sparseldl

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// share is one thread's part of the passes that take a scaling or a right side to the nodes, and a solution back.
type share struct {
	// x, y and rows are its ranges of the variables, the equalities and the orthants' nodes.
	x, y, rows interval
	// orthants are the runs of rows whose nodes lie in those ranges, so no two threads add to one node.
	orthants []orthant
	short    []shortCone
	rotated  []*rotatedCone
	work     rotationWork
}

type interval struct{ from, to int }

func (i interval) of(v []float64) []float64 { return v[i.from:i.to] }

func (i interval) holds(k int) bool { return k >= i.from && k < i.to }

func partOf(n, parts, part int) interval {
	from, to := dense.Part(n, parts, part)
	return interval{from, to}
}

// newShares returns one share for each of so many threads, or a single one if the rows of the orthants are in no order.
func (p *Plan) newShares(parts int) []share {
	// A run of rows has to be this long on average to repay its own loop.
	const leastRun = 16
	n, firstRow := len(p.data.C), len(p.data.C)+len(p.data.B)
	shares, runs := make([]share, parts), 0
	for k := range shares {
		s := &shares[k]
		s.x, s.y, s.rows, s.orthants = partOf(n, parts, k), partOf(len(p.data.B), parts, k), partOf(p.orthantNodes, parts, k), p.orthants
		if parts > 1 {
			s.orthants = runsOf(p.orthants, func(node int) bool { return s.x.holds(node) || s.rows.holds(node-firstRow) })
		}
		if runs += len(s.orthants); parts > 1 && leastRun*runs > len(p.data.H) {
			return p.newShares(1)
		}
		s.takeCones(p.rotated[len(p.rotated)*k/parts : len(p.rotated)*(k+1)/parts])
	}
	return shares
}

// runsOf returns the runs of the orthants' rows whose nodes pass a test.
func runsOf(orthants []orthant, passes func(node int) bool) (runs []orthant) {
	for _, o := range orthants {
		for from, to := 0, 0; from < o.dim; from = to + 1 {
			for to = from; to < o.dim && passes(int(o.node[to])); {
				to++
			}
			if to > from {
				runs = append(runs, orthant{span{o.cone, o.row + from, to - from}, from, o.node[from:to], o.factor[from:to], o.weight[from:to]})
			}
		}
	}
	return runs
}

func (s *share) takeCones(cones []rotatedCone) {
	var inverses arena[[4]quad]
	widest := 0
	for k := range cones {
		if f := &cones[k]; !f.isShort() {
			s.rotated, widest = append(s.rotated, f), max(widest, f.dim)
		}
	}
	s.short = make([]shortCone, 0, len(cones)-len(s.rotated))
	for k := range cones {
		if f := &cones[k]; f.isShort() {
			s.short = append(s.short, newShortCone(f, &inverses))
		}
	}
	s.work = rotationWork{make([]float64, widest), make([]float64, widest), make([]int, widest)}
}

// eachShare runs a pass over the arguments that the solver holds.
func (s *solver) eachShare(pass func(*solver, *share)) {
	if len(s.shares) == 1 {
		pass(s, &s.shares[0])
		return
	}
	s.engine.Parallel(len(s.shares), func(_ *dense.Engine, k int) { pass(s, &s.shares[k]) })
}

func (s *solver) scaleOrthants(part *share) {
	rows := part.rows.of(s.diagonal[s.firstRow:])
	copy(part.x.of(s.diagonal), part.x.of(s.diagonalOfP))
	clear(part.y.of(s.diagonal[len(s.diagonalOfP):]))
	clear(rows)
	for k := range part.orthants {
		o := &part.orthants[k]
		o.scale(s.scaling.Diagonal(o.cone)[o.offset:], s.diagonal)
	}
	for i, sum := range rows {
		rows[i] = 1 / sum
	}
	copy(part.rows.of(s.rowDiagonal), rows)
}

func (s *solver) scaleCones(part *share) {
	for k := range part.short {
		part.short[k].scale(s.scaling, s.edges, s.diagonal)
	}
	for _, f := range part.rotated {
		f.scale(s.scaling, &part.work, s.edges, s.diagonal)
	}
}

// loadOrthants spreads the right sides over the nodes. The node of some parallel rows g, with the
// unknown u, has the equation g'Δx − rowDiagonal·u = rowDiagonal·r, where r = Σ
// (factor/d)·z is kept in rowSides.
func (s *solver) loadOrthants(part *share) {
	for k, v := range s.batch {
		nodes, sides := s.vectors[k], part.rows.of(s.rowSides[k])
		rows := part.rows.of(nodes[s.firstRow:])
		copy(part.x.of(nodes), part.x.of(v.X))
		copy(part.y.of(nodes[len(v.X):]), part.y.of(v.Y))
		clear(rows)
		for o := range part.orthants {
			part.orthants[o].load(nodes, v.Z)
		}
		copy(sides, rows)
		kernel.Mul(rows, sides, part.rows.of(s.rowDiagonal))
	}
}

func (s *solver) loadCones(part *share) {
	for k, v := range s.batch {
		for c := range part.short {
			part.short[c].load(s.vectors[k], v.Z)
		}
		for _, f := range part.rotated {
			f.load(s.vectors[k], v.Z, &part.work)
		}
	}
}

func (s *solver) unloadCones(part *share) {
	for k, v := range s.batch {
		for c := range part.short {
			part.short[c].unload(v.Z, s.vectors[k])
		}
		for _, f := range part.rotated {
			f.unload(v.Z, s.vectors[k], &part.work)
		}
	}
}

// unloadOrthants gathers the solutions. It takes g'Δx from the equation that loadOrthants states, and
// not from a product with Δx. On a nearly active row d is tiny, and this leaves the
// row's error in its residual instead of dividing it by d.
func (s *solver) unloadOrthants(part *share) {
	for k, v := range s.batch {
		nodes := s.vectors[k]
		rows := part.rows.of(nodes[s.firstRow:])
		kernel.Axpy(1, part.rows.of(s.rowSides[k]), rows)
		kernel.Mul(rows, rows, part.rows.of(s.rowDiagonal))
		for o := range part.orthants {
			part.orthants[o].unload(v.Z, nodes)
		}
		copy(part.x.of(v.X), part.x.of(nodes))
		copy(part.y.of(v.Y), part.y.of(nodes[len(v.X):]))
	}
}
