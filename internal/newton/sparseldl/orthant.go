package sparseldl

import (
	"math"
)

// orthant holds, for each of its rows, the node that stands for it. Parallel rows
// share a node, and row i is factor[i] times that node's row. A bound, factor[i] times
// one variable, has the node of that variable.
type orthant struct {
	span
	// offset is where its rows start in their cone.
	offset int
	node   []int32
	factor []float64
	// weight is factor/d, where W = Diag(d).
	weight []float64
}

// addOrthants gives a node to each class of parallel rows.
func (l *layout) addOrthants() {
	classes := make(map[uint64]rowClass)
	for k := range l.orthants {
		o := &l.orthants[k]
		o.node, o.factor, o.weight = make([]int32, o.dim), make([]float64, o.dim), make([]float64, o.dim)
		for i := range o.dim {
			o.node[i], o.factor[i] = l.placeRow(o.row+i, classes)
		}
	}
}

// rowClass is the first of some parallel rows, and its node.
type rowClass struct {
	row  int
	node int32
}

// placeRow returns the node and the factor of a row. It adds a node unless the row is
// a bound, or parallel to an earlier one.
func (l *layout) placeRow(row int, classes map[uint64]rowClass) (node int32, factor float64) {
	columns, values := l.rows.Column(row)
	if len(columns) == 1 && !l.isConic[columns[0]] {
		l.graph.HasDiagonal[columns[0]] = true
		return int32(columns[0]), values[0]
	}
	key := hashRow(columns, values)
	if class, found := classes[key]; found {
		if factor, ok := l.parallel(class.row, row); ok {
			return class.node, factor
		}
	}
	node = l.addRow(row)
	classes[key] = rowClass{row, node}
	return node, 1
}

// hashRow is the same for parallel rows, unless rounding to single precision splits them.
func hashRow(columns []int, values []float64) uint64 {
	const prime = 0x9e3779b97f4a7c15
	hash := uint64(len(columns))
	if len(values) == 0 {
		return hash
	}
	unit := 1 / values[0]
	for k, j := range columns {
		hash = (hash ^ uint64(j)<<32 ^ uint64(math.Float32bits(float32(values[k]*unit)))) * prime
		hash ^= hash >> 29
	}
	return hash
}

// parallel reports whether a row is a multiple of first, and which.
func (l *layout) parallel(first, row int) (factor float64, ok bool) {
	// Equilibration and the ratio each round an entry a few times.
	const rounding = 2e-15
	firstColumns, firstValues := l.rows.Column(first)
	columns, values := l.rows.Column(row)
	if len(columns) != len(firstColumns) {
		return 0, false
	}
	if len(columns) == 0 {
		return 1, true
	}
	factor = values[0] / firstValues[0]
	for k, v := range values {
		if columns[k] != firstColumns[k] || !(math.Abs(v-factor*firstValues[k]) <= rounding*math.Abs(v)) {
			return 0, false
		}
	}
	return factor, true
}

// scale adds each row's factor²/d² to the diagonal at its node.
func (o *orthant) scale(d, diagonal []float64) {
	for i, node := range o.node {
		weight := o.factor[i] / d[i]
		o.weight[i] = weight
		diagonal[node] += weight * weight
	}
}

// load adds the rows' share of the right side z to their nodes.
func (o *orthant) load(v, z []float64) {
	z, weight := o.of(z)[:len(o.node)], o.weight[:len(o.node)]
	for i, node := range o.node {
		v[node] += weight[i] * z[i]
	}
}

// unload replaces z by W·Δz. At each node, v must hold that node's row times Δx.
func (o *orthant) unload(z, v []float64) {
	z, weight := o.of(z)[:len(o.node)], o.weight[:len(o.node)]
	for i, node := range o.node {
		z[i] = weight[i]*v[node] - z[i]
	}
}
