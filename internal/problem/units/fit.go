package units

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/system/arena"
	"github.com/nappe-solver/nappe/linalg"
)

// vectorWeight is that of an entry of b, h, c or the diagonal of P, beside one of A or G. The vectors
// connect the matrix's parts, but their entries differ for reasons other than units.
const vectorWeight = 0.5

// fit is the least-squares problem of Curtis and Reid, on a graph with a node for each variable and row,
// and one each for the right side, the cost and the curvature. An entry a of column j and row i is an
// edge, which asks that log|a| + logs[j] − logs[i] be zero. Logarithms are to the base 2.
type fit struct {
	geometry *problem.Geometry
	// The variables come first, then the equalities from firstRow, then the cone rows from firstConeRow.
	firstRow, firstConeRow int
	side, cost, curvature  int32
	logs                   []float64
	// start and rows hold the matrix's edges by columns, degree counts them at each node, and
	// force is their part of the right side of the normal equations.
	start         []int
	rows          []int32
	degree, force []float64
	// full says that every variable has an edge to every row. The edges are then not listed.
	full bool
	// bound is, for each row that is a bound, its variable plus 1. Such a row has no say in that variable's unit.
	bound []int32
	// edges are those of the vectors.
	edges []edge
	// tails has the degree of the tied rows of each cone that [problem.Geometry.EachSharedBound] visits.
	tails []float64
	// toHubs has the weights of the edges that count, by their nodes: those to the right side, the cost and
	// the curvature, which are the hubs. diagonal is that of the normal equations.
	toHubs   [3][]float64
	diagonal []float64
	work     [4][]float64
}

// edge is an entry of a vector.
type edge struct {
	from, to    int32
	log, weight float64
	// limit marks an entry of h that the origin satisfies strictly. It may be far from the solution.
	limit bool
	// noise marks one that looks like rounding error in the given units, and counts one that the fit uses.
	noise, counts bool
}

func (f *fit) residual(e *edge) float64 { return e.log + f.logs[e.from] - f.logs[e.to] }

// Log2 returns log₂|v| to within 0.09.
func Log2(v float64) float64 { return kernel.RoughLog2(v) }

// roughExp2 returns 2ˣ to four digits, which is enough for a unit that is tied to no other,
// with x held within ±widestLog. It is exact at whole numbers.
func roughExp2(x float64) float64 {
	// The conversion rounds toward zero, so it is given a positive number.
	const bias, fractionBits = 1023, 52
	x = max(-widestLog, min(widestLog, x))
	exponent := int64(x + (bias + 0.5))
	r := (x - float64(exponent-bias)) * math.Ln2
	return math.Float64frombits(uint64(exponent)<<fractionBits) * (1 + r + r*r*(1.0/2+r*(1.0/6+r*(1.0/24))))
}

// part is A or G, with the node of its first row.
type part struct {
	*linalg.Sparse
	first int
}

func (f *fit) parts(d *problem.Data) [2]part {
	return [2]part{{d.A, f.firstRow}, {d.G, f.firstConeRow}}
}

func newFit(d *problem.Data, g *problem.Geometry) *fit {
	n, nodes := len(d.C), len(d.C)+len(d.B)+len(d.H)+3
	f := &fit{
		geometry: g, firstRow: n, firstConeRow: n + len(d.B),
		side: int32(nodes - 3), cost: int32(nodes - 2), curvature: int32(nodes - 1),
		start: arena.Make[int](d.Memory, n+1), bound: arena.Make[int32](d.Memory, nodes),
	}
	memory := d.Memory.Floats((5+len(f.work))*nodes + 2*n)
	for _, v := range [...]*[]float64{&f.logs, &f.degree, &f.force, &f.diagonal, &f.toHubs[0], &f.work[0], &f.work[1], &f.work[2], &f.work[3]} {
		*v, memory = memory[:nodes:nodes], memory[nodes:]
	}
	f.toHubs = [...][]float64{f.toHubs[0][:f.side], memory[:n], memory[n:]}
	f.addMatrices(d)
	f.addVectors(d)
	return f
}

// coneRows returns the part of a vector over the nodes that belongs to the cones.
func (f *fit) coneRows(v []float64) []float64 { return v[f.firstConeRow:f.side] }

// addMatrices adds the entries of A and G, but for bounds and for rounding errors.
func (f *fit) addMatrices(d *problem.Data) {
	if f.full = f.addFullMatrices(d); f.full {
		return
	}
	largest, offsets := f.surveyLines(d), f.tailOffsets()
	edges, count := arena.Make[int32](d.Memory, len(d.A.Value)+len(d.G.Value)), 0
	parts, bound := f.parts(d), f.bound
	degree, force := f.degree[:len(bound)], f.force[:len(bound)]
	for j := range d.C {
		negligible, logs := rounding*largest[j], 0.0
		for p := range parts {
			rows, values := parts[p].Column(j)
			for k, i := range rows {
				i += parts[p].first
				if size := math.Abs(values[k]); bound[i] == 0 && (size > negligible || size > rounding*largest[i]) {
					log := Log2(size) + offsets[i]
					edges[count], count = int32(i), count+1
					degree[i], force[i], logs = degree[i]+1, force[i]+log, logs+log
				}
			}
		}
		f.start[j+1] = count
		degree[j], force[j] = float64(count-f.start[j]), -logs
	}
	f.rows = edges[:count]
}

// addFullMatrices does the same in one pass, and reports whether it could: if A and G have
// every entry, in several columns, and no entry is so small beside another that it may be a rounding error.
func (f *fit) addFullMatrices(d *problem.Data) bool {
	n, rows := len(d.C), int(f.side)-f.firstRow
	if n < 2 || rows == 0 || len(d.A.Value)+len(d.G.Value) != n*rows {
		return false
	}
	largest := f.work[0]
	for _, m := range f.parts(d) {
		for j := 0; j < n && m.Rows > 0; j++ {
			_, values := m.Column(j)
			f.force[j] -= kernel.AddLogs(f.force[m.first:], values)
			kernel.RaiseToSizes(largest[m.first:], 1, values)
		}
	}
	if !(min(kernel.MinAbs(d.A.Value), kernel.MinAbs(d.G.Value)) > rounding*kernel.MaxAbs(largest)) {
		clear(f.force)
		clear(largest)
		return false
	}
	offsets := f.tailOffsets()[f.firstRow:f.side]
	kernel.Axpy(float64(n), offsets, f.force[f.firstRow:f.side])
	for j, total := 0, sum(offsets); j < n; j++ {
		f.force[j], f.degree[j] = f.force[j]-total, float64(rows)
	}
	fill(f.degree[f.firstRow:f.side], float64(n))
	return true
}

// tailGrowth is the power of its length by which a tail's norm exceeds the unit of an entry. It is under 1/2,
// as a long tail mostly holds residuals, which are smaller than the terms that their units come from.
const tailGrowth = 0.375

// tailOffsets returns the logarithm of that excess at each row in the tail of a rotated or a power cone:
// it is the tail's norm, and not one entry, that has the mean of the diagonal's units.
func (f *fit) tailOffsets() []float64 {
	offsets := f.work[2]
	f.geometry.EachSharedBound(func(b *problem.Block, diagonal []int, _ []float64) {
		rows := f.coneRows(offsets)
		fill(b.Of(rows), tailGrowth*Log2(float64(max(1, b.Dim()-len(diagonal)))))
		for _, i := range diagonal {
			rows[i] = 0
		}
	})
	return offsets
}

// surveyLines marks the bounds, and returns the size of the largest entry at each node.
func (f *fit) surveyLines(d *problem.Data) []float64 {
	largest, length := f.work[0], f.work[1]
	for _, m := range f.parts(d) {
		bound := f.bound[m.first:][:m.Rows]
		sizes, lengths := largest[m.first:][:len(bound)], length[m.first:][:len(bound)]
		for j := 0; j < m.Cols && m.Rows > 0; j++ {
			rows, values := m.Column(j)
			most := largest[j]
			for k, i := range rows {
				lengths[i], bound[i] = lengths[i]+1, int32(j+1)
				sizes[i], most = kernel.LargerSize(sizes[i], values[k]), kernel.LargerSize(most, values[k])
			}
			largest[j] = most
		}
	}
	clear(f.bound[:f.firstConeRow])
	for k := range f.geometry.Blocks {
		b := &f.geometry.Blocks[k]
		for i := f.firstConeRow + b.From; i < f.firstConeRow+b.To; i++ {
			if !b.IsOrthant() || length[i] != 1 {
				f.bound[i] = 0
			}
		}
	}
	return largest
}

// startAtRowMeans gives each row, or cone, the mean of its entries, so that the fit follows a change of the rows' units exactly.
func (f *fit) startAtRowMeans() {
	for i := f.firstRow; i < int(f.side); i++ {
		f.logs[i] = f.force[i] / max(1, f.degree[i])
	}
	logs, force, degree := f.coneRows(f.logs), f.coneRows(f.force), f.coneRows(f.degree)
	for k := range f.geometry.Blocks {
		if b := &f.geometry.Blocks[k]; !b.IsOrthant() {
			fill(b.Of(logs), sum(b.Of(force))/max(1, sum(b.Of(degree))))
		}
	}
	var shift, count [3]float64
	for k := range f.edges {
		if e := &f.edges[k]; e.counts && e.from != f.side {
			shift[e.to-f.side], count[e.to-f.side] = shift[e.to-f.side]+f.residual(e), count[e.to-f.side]+1
		}
	}
	for k := range shift {
		f.logs[int(f.side)+k] = shift[k] / max(1, count[k])
	}
	f.logs[f.side] -= f.sideLevel().typical
}

const (
	// The iterations end when no node is off by more than settledLog beside its neighbours.
	settledLog = 0.25
	// maxIterations bounds the cost by that of a few iterations of the solve.
	maxIterations = 60
)

// solve improves logs by conjugate gradients, preconditioned by the degrees. What it leaves unconverged is a
// slow drift along long chains of rows, which changes no entry by much, and on which the user's units are as good a guess.
func (f *fit) solve() {
	residual, direction, image, inverse := f.work[0], f.work[1], f.work[2], f.work[3]
	f.weighEdges(residual)
	copy(inverse, f.diagonal)
	f.geometry.Gather(f.coneRows(residual))
	f.invertDegrees(inverse)
	f.laplacian(image, f.logs)
	kernel.Axpy(-1, image, residual)
	clear(direction)
	for k, last := 0, 1.0; k < maxIterations; k++ {
		f.precondition(image, residual, inverse)
		if kernel.MaxAbs(image) <= settledLog {
			return
		}
		size := kernel.Dot(residual, image)
		kernel.Axpby(1, image, size/last, direction)
		f.laplacian(image, direction)
		step := size / kernel.Dot(direction, image)
		kernel.Axpy(step, direction, f.logs)
		kernel.Axpy(-step, image, residual)
		last = size
	}
}

// weighEdges sets toHubs and the diagonal from the edges that count, and dst to the right side of the normal equations.
func (f *fit) weighEdges(dst []float64) {
	copy(dst, f.force)
	copy(f.diagonal, f.degree)
	for _, weights := range f.toHubs {
		clear(weights)
	}
	for k := range f.edges {
		if e := &f.edges[k]; e.counts {
			dst[e.from], dst[e.to] = dst[e.from]-e.weight*e.log, dst[e.to]+e.weight*e.log
			f.toHubs[max(e.from, e.to)-f.side][min(e.from, e.to)] += e.weight
		}
	}
	for k, weights := range f.toHubs {
		kernel.Axpy(1, weights, f.diagonal)
		f.diagonal[int(f.side)+k] = sum(weights)
	}
}

// invertDegrees turns the weighted degrees into the diagonal of the preconditioner.
func (f *fit) invertDegrees(v []float64) {
	// A diagonal row with no edge of its own is all but free.
	const free = 1e-3
	rows := f.coneRows(v)
	f.tails = f.tails[:0]
	f.geometry.EachSharedBound(func(b *problem.Block, diagonal []int, _ []float64) {
		tail := sum(b.Of(rows))
		for _, i := range diagonal {
			tail, rows[i] = tail-rows[i], max(rows[i], free)
		}
		f.geometry.EachBound(b, rows, false, func(i int, _ float64) { rows[i] = 0 })
		f.tails = append(f.tails, tail)
	})
	f.geometry.Gather(rows)
	for i, degree := range v {
		if degree > 0 {
			v[i] = 1 / degree
		}
	}
}

// precondition divides by the degrees. A long tail holds only the mean of its cone's diagonal units, and
// leaves their ratios loose; so it counts as a term of rank one, by the formula of Sherman and Morrison.
func (f *fit) precondition(dst, residual, inverse []float64) {
	kernel.Mul(dst, residual, inverse)
	if len(f.tails) == 0 {
		return
	}
	rows, inverse, tails := f.coneRows(dst), f.coneRows(inverse), f.tails
	f.geometry.EachSharedBound(func(_ *problem.Block, diagonal []int, weights []float64) {
		var along, length float64
		for k, i := range diagonal {
			along, length = along+weights[k]*rows[i], length+weights[k]*weights[k]*inverse[i]
		}
		for k, i := range diagonal {
			rows[i] -= weights[k] * inverse[i] * tails[0] * along / (1 + tails[0]*length)
		}
		tails = tails[1:]
	})
}

// laplacian sets the tied rows of v, and multiplies it by the matrix of the normal equations.
func (f *fit) laplacian(dst, v []float64) {
	f.geometry.Expand(f.coneRows(v))
	kernel.Mul(dst, f.diagonal, v)
	f.subtractNeighbours(dst, v)
	for k, weights := range f.toHubs {
		if hub := int(f.side) + k; f.diagonal[hub] > 0 {
			kernel.Axpy(-v[hub], weights, dst)
			dst[hub] -= kernel.Dot(weights, v)
		}
	}
	f.geometry.Gather(f.coneRows(dst))
}

// subtractNeighbours takes from each entry of dst the sum of v over the node's neighbours in the matrix.
func (f *fit) subtractNeighbours(dst, v []float64) {
	if f.full {
		addToAll(dst[:f.firstRow], -sum(v[f.firstRow:f.side]))
		addToAll(dst[f.firstRow:f.side], -sum(v[:f.firstRow]))
		return
	}
	for j, vj := range v[:f.firstRow] {
		neighbours := 0.0
		for _, i := range f.rows[f.start[j]:f.start[j+1]] {
			neighbours += v[i]
			dst[i] -= vj
		}
		dst[j] -= neighbours
	}
}

func addToAll(v []float64, by float64) {
	for i := range v {
		v[i] += by
	}
}

func fill(v []float64, value float64) {
	for i := range v {
		v[i] = value
	}
}

func sum(v []float64) (total float64) {
	for _, vi := range v {
		total += vi
	}
	return total
}
