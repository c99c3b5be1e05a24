package sparseldl

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/cones"
	"github.com/nappe-solver/nappe/linalg"
)

// rotatedCone is a small cone whose scaling is factored as W = Q·Σ·T, where Q is
// orthogonal, Σ diagonal and T well conditioned. With Gₖ its rows of G, the rows T⁻ᵀGₖ
// have the diagonal scaling Σ and the unknowns T·Δz, like those of an orthant.
//
// If Gₖ is square with orthogonal columns, and its variables can be conic, the cone
// needs no nodes for its rows. The nodes of those variables then stand for
// ξ = T⁻ᵀGₖ·Δx, on which the rows are bounds.
type rotatedCone struct {
	span
	kind  cone.Kind
	nodes []int32
	// gInverse holds Gₖ⁻¹ by rows, one for each variable in nodes. It is nil unless
	// the variables are conic.
	gInverse []float64

	// A neighbour is a node with an edge to each of the cone's nodes, and neighbours
	// counts them. base holds the values of those edges before rotation, neighbour by
	// neighbour, and edge is the number of the first.
	neighbours, edge int
	base             []float64

	rotation
}

// findConicVariables finds the rotated cones whose variables are conic. uses is as in
// sortCones.
func (l *layout) findConicVariables(uses []int32) {
	var floats arena[float64]
	var nodes arena[int32]
	var block []float64
	for k := range l.rotated {
		f := &l.rotated[k]
		f.nodes = nodes.take(f.dim)
		if f.neighbours != f.dim || slices.ContainsFunc(l.columnsOf(f.span), func(j int) bool {
			return !l.canBeConic(j, uses)
		}) {
			continue
		}
		block = l.denseBlock(f, f.nodes[:0], block)
		if !invertOrthogonal(block, f.dim) {
			continue
		}
		f.gInverse = floats.take(len(block))
		copy(f.gInverse, block)
		for _, j := range f.nodes {
			l.isConic[j], l.graph.HasDiagonal[j] = true, true
		}
	}
}

// denseBlock appends the cone's variables to columns, which must have the capacity for
// them. It returns their columns of Gₖ one after another, in the memory of block.
func (l *layout) denseBlock(f *rotatedCone, columns []int32, block []float64) []float64 {
	block = append(block[:0], make([]float64, f.neighbours*f.dim)...)
	for i := range f.dim {
		variables, values := l.rows.Column(f.row + i)
		for k, j := range variables {
			if at := int(l.slot[j]); at >= len(columns) || columns[at] != int32(j) {
				l.slot[j], columns = int32(len(columns)), append(columns, int32(j))
			}
			block[int(l.slot[j])*f.dim+i] = values[k]
		}
	}
	return block
}

// invertOrthogonal replaces the columns in block by the rows of their inverse,
// if they are orthogonal to rounding.
func invertOrthogonal(block []float64, dim int) bool {
	const rounding = 1e-15
	for a := range dim {
		u := block[a*dim : (a+1)*dim]
		length := dot(u, u)
		for b := a + 1; b < dim; b++ {
			if w := block[b*dim : (b+1)*dim]; math.Abs(dot(u, w)) > rounding*math.Sqrt(length*dot(w, w)) {
				return false
			}
		}
		if length == 0 {
			return false
		}
		for i := range u {
			u[i] /= length
		}
	}
	return true
}

// addRotatedCones adds the rotated cones' nodes and edges. Every other constraint must
// have left its coefficients of conic variables in pending.
func (l *layout) addRotatedCones(pending *linalg.Sparse) {
	slot := make([]int32, pending.Rows)
	var floats arena[float64]
	var neighbours []int32
	var block []float64
	for k := range l.rotated {
		f := &l.rotated[k]
		if f.gInverse == nil {
			neighbours = slices.Grow(neighbours[:0], f.neighbours)[:f.neighbours]
			block = l.denseBlock(f, neighbours[:0], block)
			for i := range f.nodes {
				f.nodes[i] = l.graph.AddNode(-1, true)
			}
		} else {
			neighbours, block = f.gatherConstraints(pending, slot, neighbours[:0], block[:0])
		}
		f.neighbours, f.base = len(neighbours), floats.take(len(block))
		copy(f.base, block)
		if !f.isShort() {
			f.rotation = newRotation(f.kind, f.dim, &floats)
		}
		l.connect(f, neighbours)
	}
}

// gatherConstraints lists the nodes of the constraints on the cone's conic variables,
// and returns their rows times Gₖ⁻¹.
func (f *rotatedCone) gatherConstraints(entries *linalg.Sparse, slot, neighbours []int32, block []float64) ([]int32, []float64) {
	for a, j := range f.nodes {
		nodes, values := entries.Column(int(j))
		for k, node := range nodes {
			if at := int(slot[node]); at >= len(neighbours) || neighbours[at] != int32(node) {
				slot[node], neighbours = int32(len(neighbours)), append(neighbours, int32(node))
				block = append(block, make([]float64, f.dim)...)
			}
			row := block[int(slot[node])*f.dim:]
			for i, inverse := range f.gInverse[a*f.dim : (a+1)*f.dim] {
				row[i] += values[k] * inverse
			}
		}
	}
	return neighbours, block
}

func (l *layout) connect(f *rotatedCone, neighbours []int32) {
	f.edge = len(l.edges)
	for _, neighbour := range neighbours {
		for _, node := range f.nodes {
			l.addEdge(neighbour, node, 0)
		}
	}
}

// scale factors the cone's W, and sets its edges and the absolute values of its
// diagonal entries.
func (f *rotatedCone) scale(w cone.Scaling, work *rotationWork, edges, diagonal []float64) {
	f.set(w, f.cone, f.kind, work)
	mix := f.tInverseTranspose
	if f.gInverse != nil {
		mix = f.t
	}
	edges = edges[f.edge:]
	for at := 0; at < len(f.base); at += f.dim {
		cones.Multiply(edges[at:at+f.dim], mix, f.base[at:at+f.dim])
	}
	for i, node := range f.nodes {
		if diagonal[node] = f.sigma[i] * f.sigma[i]; f.gInverse != nil {
			diagonal[node] = 1 / diagonal[node]
		}
	}
}

// load sets the cone's nodes of v from the right side z. The nodes of conic variables
// must hold their right side rx on entry.
func (f *rotatedCone) load(v, z []float64, work *rotationWork) {
	a, b := work.a[:f.dim], work.b[:f.dim]
	if f.gInverse == nil {
		cones.Multiply(a, f.qt, f.of(z))
		for i, node := range f.nodes {
			v[node] = f.sigma[i] * a[i]
		}
		return
	}
	for i, node := range f.nodes {
		a[i] = v[node]
	}
	cones.MultiplyTransposed(b, f.gInverse, a)
	cones.Multiply(a, f.t, b)
	cones.Multiply(b, f.qt, f.of(z))
	for i, node := range f.nodes {
		v[node] = a[i] + b[i]/f.sigma[i]
	}
}

// unload replaces z by W·Δz, and ξ in v by Δx.
func (f *rotatedCone) unload(z, v []float64, work *rotationWork) {
	a, b, z := work.a[:f.dim], work.b[:f.dim], f.of(z)
	if f.gInverse == nil {
		for i, node := range f.nodes {
			a[i] = f.sigma[i] * v[node]
		}
		cones.MultiplyTransposed(z, f.qt, a)
		return
	}
	for i, node := range f.nodes {
		a[i] = v[node] / f.sigma[i]
	}
	cones.MultiplyTransposed(b, f.qt, a)
	for i, node := range f.nodes {
		z[i], a[i] = b[i]-z[i], v[node]
	}
	cones.MultiplyTransposed(b, f.t, a)
	cones.Multiply(a, f.gInverse, b)
	for i, node := range f.nodes {
		v[node] = a[i]
	}
}

// arena hands out many short slices from few allocations.
type arena[T any] struct {
	free  []T
	chunk int
}

func (a *arena[T]) take(n int) []T {
	if n > len(a.free) {
		const maxChunk = 1 << 16
		a.chunk = min(2*a.chunk+n, maxChunk)
		a.free = make([]T, max(n, a.chunk))
	}
	part := a.free[:n:n]
	a.free = a.free[n:]
	return part
}
