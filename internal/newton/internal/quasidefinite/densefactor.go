package quasidefinite

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// denseFactor is U'·diag(d)·U of the reduced matrix, which is assembled in its place.
type denseFactor struct {
	*System
	u     dense.Mat
	d     []float64
	guard dense.Guard
	// rough is nil unless the factorisation may be one in single precision.
	rough *dense.Roughness
	links []link
	// inverse holds 1/diagonal at the scattered nodes, and reduced is a right side by place.
	inverse, reduced []float64
}

// link is an entry of B, between a node of the graph and a place in R.
type link struct {
	node, place int32
	value       float64
}

func newDenseFactor(s *System) *denseFactor {
	n := len(s.kept)
	vector := func() []float64 { return make([]float64, n) }
	f := &denseFactor{
		System: s, u: dense.NewSpread(n, n), d: vector(), reduced: vector(), links: make([]link, 0, len(s.linkPlace)),
		guard: dense.Guard{Signs: make([]int8, n), Floor: vector(), Replacement: vector(), Sizes: vector()}, inverse: make([]float64, len(s.graph.Signs)),
	}
	for j, node := range s.kept {
		f.guard.Signs[j] = s.graph.Signs[node]
	}
	for k, node := range s.scattered {
		for _, place := range s.linkPlace[s.linkStart[k]:s.linkStart[k+1]] {
			f.links = append(f.links, link{node: node, place: place})
		}
	}
	return f
}

func (f *denseFactor) setLinks(edges []float64) {
	for k, edge := range f.linkEdge {
		f.links[k].value = edges[edge]
	}
}

func (f *denseFactor) assemble(from, to int, _ []float64) {
	for j := from; j < to; j++ {
		row := f.u.Row(j)
		clear(row[j:])
		f.sumColumn(j, row)
		f.subtractTails(f.tailsAt(j), row)
		row[j] += f.diagonal[f.kept[j]]
	}
}

// subtractTails subtracts the products of links from their column. The tails lie far apart in memory. So it
// first reads the heads of a batch, in a loop without branches, whose misses of the cache then overlap.
func (f *denseFactor) subtractTails(tails []tail, column []float64) {
	var weights [32]float64
	links, inverse := f.links, f.inverse
	for len(tails) > 0 {
		batch := tails[:min(len(tails), len(weights))]
		for k, t := range batch {
			weights[k] = links[t.from].value * inverse[links[t.from].node]
		}
		for k, t := range batch {
			weight := weights[k]
			for _, l := range links[t.from:t.to] {
				column[l.place] -= weight * l.value
			}
		}
		tails = tails[len(batch):]
	}
}

func (f *denseFactor) factor(diagonal, least []float64, shift float64) error {
	for _, node := range f.scattered {
		f.inverse[node] = 1 / diagonal[node]
	}
	f.assembleAll()
	for j, node := range f.kept {
		entry := &f.u.Row(j)[j]
		*entry *= 1 + shift
		f.guard.Sizes[j], f.guard.Floor[j], f.guard.Replacement[j] = math.Abs(*entry), floorShare*least[node], replacementFactor*least[node]
	}
	if f.rough != nil {
		f.rough.LDL(f.engine, f.u, f.d, f.guard)
	} else {
		f.engine.LDL(f.u, f.d, f.guard)
	}
	return f.engine.Err()
}

// AllowRough lets a dense matrix be factored in single precision while it is well conditioned. The caller must refine.
func (s *System) AllowRough() {
	if f, ok := s.factorization.(*denseFactor); ok {
		f.rough = new(dense.Roughness)
	}
}

// solve finds r from r = v_R − B'·K_EE⁻¹·v_E, and then sets v_R = r and v_E = K_EE⁻¹·(v_E − B·r).
func (f *denseFactor) solve(vs [][]float64) {
	r := f.reduced[:len(f.kept)]
	for _, v := range vs {
		for j, node := range f.kept {
			r[j] = v[node]
		}
		for _, l := range f.links {
			r[l.place] -= l.value * f.inverse[l.node] * v[l.node]
		}
		f.engine.Trsv(dense.Transposed, f.u, r)
		kernel.Div(r, r, f.d)
		f.engine.Trsv(dense.NoTrans, f.u, r)
		for j, node := range f.kept {
			v[node] = r[j]
		}
		for _, l := range f.links {
			v[l.node] -= l.value * r[l.place]
		}
		for _, node := range f.scattered {
			v[node] *= f.inverse[node]
		}
	}
}
