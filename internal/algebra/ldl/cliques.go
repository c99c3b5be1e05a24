package ldl

import "slices"

// Clique is a node of the clique tree of the filled graph. Its first Residual nodes are in no later
// clique. The others, its separator, are shared with its parent.
type Clique struct {
	Nodes    []int32
	Residual int
	// Parent is the later clique that holds the whole separator, or −1.
	Parent int
}

// Cliques returns a clique tree of the filled graph, children first. It has a clique for each run
// of consecutive columns of L with the same pattern below the run.
func (a *Analysis) Cliques() []Clique {
	exact := *a
	exact.first = nil
	for j := range int32(len(a.parent)) {
		if j == 0 || a.parent[j-1] != j || a.count[j-1] != a.count[j]+1 {
			exact.first = append(exact.first, j)
		}
	}
	exact.first = append(exact.first, int32(len(a.parent)))
	s := newStructure(&exact, 0)
	for k, column := range s.rows {
		s.rows[k] = a.order[column]
	}
	cliques := make([]Clique, len(s.nodes))
	for k := range s.nodes {
		node := &s.nodes[k]
		cliques[k] = Clique{slices.Clip(s.rowsOf(node)), int(node.width), int(node.parent)}
	}
	return cliques
}
