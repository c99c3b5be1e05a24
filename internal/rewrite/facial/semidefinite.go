package facial

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// The pivots of a semidefinite matrix, as shares of their diagonal entries, must be either at
// least clearPivot or at most rounding. In between, its null space is too uncertain to use.
const clearPivot, rounding = 1e-6, 1e-13

// pivot is a term weight·vv' of a PSD matrix. v is 1 at the node, and zero at the nodes of earlier pivots.
type pivot struct {
	node   int
	weight float64
	vector []term
}

// hasPositiveMinors reports whether the minors of order 2 allow a matrix, with a nonnegative diagonal, to be PSD.
func (b block) hasPositiveMinors(matrix []term) bool {
	// A short matrix is searched, and a long one has its diagonal looked up once.
	root := func(i int) float64 {
		if k, found := slices.BinarySearchFunc(matrix, term{at: b.row(i, i)}, byPlace); found {
			return math.Sqrt(matrix[k].value)
		}
		return 0
	}
	if len(matrix) > b.Order() {
		roots := make([]float64, b.Order())
		for i := range roots {
			roots[i] = root(i)
		}
		root = func(i int) float64 { return roots[i] }
	}
	return !slices.ContainsFunc(matrix, func(t term) bool {
		i, j := b.entry(t.at)
		return math.Abs(t.value) > math.Sqrt2*(1+rounding)*root(i)*root(j)
	})
}

// factor returns the pivots of a matrix with positive minors, or nil if it is not PSD. It takes
// the largest first, in the given units, so that no entry of a vector is above 1 in those.
func (b block) factor(matrix []term, units []float64) (pivots []pivot) {
	nodes, m := b.onSupport(matrix)
	roots := make([]float64, len(nodes))
	for i := range roots {
		roots[i] = math.Sqrt(m.At(i, i))
	}
	for {
		best, largest := -1, 0.0
		for i, node := range nodes {
			if size := m.At(i, i) / units[b.row(node, node)]; size > largest && m.At(i, i) >= clearPivot*roots[i]*roots[i] {
				best, largest = i, size
			}
		}
		if best < 0 {
			break
		}
		pivots = append(pivots, eliminate(m, best, nodes, roots))
	}
	for i, root := range roots {
		for j, v := range m.Row(i) {
			if !(math.Abs(v) <= rounding*root*roots[j]) {
				return nil
			}
		}
	}
	return pivots
}

// onSupport returns the nodes that have a diagonal entry, and the matrix on them.
func (b block) onSupport(matrix []term) (nodes []int, m dense.Mat) {
	place := make([]int, b.Order())
	for _, t := range matrix {
		if i, j := b.entry(t.at); i == j {
			place[i], nodes = len(nodes), append(nodes, i)
		}
	}
	m = dense.NewMat(len(nodes), len(nodes))
	for _, t := range matrix {
		i, j := b.entry(t.at)
		if i != j {
			t.value /= math.Sqrt2
		}
		m.Set(place[j], place[i], t.value)
	}
	m.MirrorUpper()
	return nodes, m
}

// eliminate takes from m the term of its diagonal entry k. roots are those of the diagonal that m had at first.
func eliminate(m dense.Mat, k int, nodes []int, roots []float64) pivot {
	row := slices.Clone(m.Row(k))
	p := pivot{node: nodes[k], weight: row[k]}
	for i, v := range row {
		if math.Abs(v) > rounding*roots[i]*roots[k] {
			p.vector = append(p.vector, term{nodes[i], v / p.weight})
			kernel.Axpy(-v/p.weight, row, m.Row(i))
		}
		m.Set(i, k, 0)
	}
	return p
}

// factors are the pivots of a matrix in each PSD cone where it has entries, and its entries in the orthants.
type factors struct {
	blocks  []block
	pivots  [][]pivot
	scalars []term
}

func (l *layout) hasPositiveMinors(matrix []term) bool {
	has := true
	l.eachBlock(matrix, func(b block, part []term) { has = has && (!b.isMatrix() || b.hasPositiveMinors(part)) })
	return has
}

// factor returns nil unless the matrix is PSD in every cone.
func (l *layout) factor(matrix []term, units []float64) *factors {
	f, isPSD := new(factors), true
	l.eachBlock(matrix, func(b block, part []term) {
		if !b.isMatrix() {
			f.scalars = append(f.scalars, part...)
		} else if isPSD {
			pivots := b.factor(part, units)
			f.blocks, f.pivots, isPSD = append(f.blocks, b), append(f.pivots, pivots), pivots != nil
		}
	})
	if !isPSD {
		return nil
	}
	return f
}

// diagonal returns the matrix of the pivots' weights.
func (f *factors) diagonal() []term {
	matrix := slices.Clone(f.scalars)
	for k, b := range f.blocks {
		for _, p := range f.pivots[k] {
			matrix = append(matrix, term{b.row(p.node, p.node), p.weight})
		}
	}
	return matrix
}

// sum adds up exposures, each scaled so that its largest entry is 1 in the given units.
func sum(exposures []exposure, units []float64) (total exposure) {
	matrix := make([]float64, len(units))
	for _, e := range exposures {
		size := 0.0
		for _, t := range e.matrix {
			size = max(size, t.value/units[t.at])
		}
		for _, t := range e.matrix {
			matrix[t.at] += t.value / size
		}
		for _, t := range e.along {
			total.along = append(total.along, term{t.at, t.value / size})
		}
		total.implied = append(total.implied, e.implied...)
	}
	for i, v := range matrix {
		if v != 0 {
			total.matrix = append(total.matrix, term{i, v})
		}
	}
	return total
}

// diagonalize changes the basis so that the candidates that are PSD add up to a diagonal matrix, and returns their sum.
func (r *Reduction) diagonalize(s side, candidates []exposure) (e exposure, found bool) {
	candidates = slices.DeleteFunc(candidates, func(e exposure) bool { return !r.layout.hasPositiveMinors(e.matrix) })
	if len(candidates) == 0 {
		return e, false
	}
	var f *factors
	units := r.partnerUnits(s)
	candidates = slices.DeleteFunc(candidates, func(candidate exposure) bool {
		factors := r.layout.factor(candidate.matrix, units)
		if factors != nil {
			e, f = candidate, factors
		}
		return factors == nil
	})
	if len(candidates) > 1 {
		// A sum whose rank is unclear leaves its terms to be taken one at a time.
		total := sum(candidates, units)
		if factors := r.layout.factor(total.matrix, units); factors != nil {
			e, f = total, factors
		}
	}
	if f == nil {
		return e, false
	}
	c := newCongruence(s, f)
	data := c.apply(r.Data, r.layout)
	if data == nil {
		return e, false
	}
	r.steps, r.Data, e.matrix = append(r.steps, c), data, f.diagonal()
	return e, true
}
