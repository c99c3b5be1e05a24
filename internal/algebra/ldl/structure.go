package ldl

import (
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
)

// supernode is consecutive columns of L with one pattern. They are stored as
// the rows of a width × height upper trapezoid.
type supernode struct {
	first, width, height int32
	parent               int32
	// rows and values are where its row numbers, its own columns first, and its entries start.
	rows, values int
}

// structure is the pattern of the factor.
type structure struct {
	nodes       []supernode
	rows        []int32
	supernodeOf []int32
	// size counts the entries that the supernodes store.
	size int
}

func (s *structure) rowsOf(node *supernode) []int32 {
	return s.rows[node.rows : node.rows+int(node.height)]
}

func (node *supernode) matrix(values []float64) dense.Mat {
	return dense.MatOf(int(node.width), int(node.height), values[node.values:])
}

func (node *supernode) entries() int { return int(node.width) * int(node.height) }

func (node *supernode) end() int32 { return node.first + node.width }

// columns returns the range of the columns of some supernodes.
func (s *structure) columns(from, to int) (first, end int32) {
	if from == to {
		return 0, 0
	}
	return s.nodes[from].first, s.nodes[to-1].end()
}

// targetOf returns the supernode of the first of some rows, and how many of them are its columns.
func (s *structure) targetOf(rows []int32) (target int32, columns int) {
	target = s.supernodeOf[rows[0]]
	end := s.nodes[target].end()
	for columns = 1; columns < len(rows) && rows[columns] < end; {
		columns++
	}
	return target, columns
}

// locate sets the position of each row of a supernode to its place there.
func (s *structure) locate(node *supernode, position []int32) {
	for place, row := range s.rowsOf(node) {
		position[row] = int32(place)
	}
}

// newStructure leaves room for so many more row numbers.
func newStructure(a *Analysis, room int) structure {
	s := structure{nodes: make([]supernode, len(a.first)-1), supernodeOf: make([]int32, len(a.order))}
	rows := 0
	for k := range s.nodes {
		width, below := a.shape(k)
		s.nodes[k] = supernode{first: a.first[k], width: int32(width), height: int32(width + below), parent: none, rows: rows, values: s.size}
		rows, s.size = rows+width+below, s.size+width*(width+below)
		for j := a.first[k]; j < a.first[k+1]; j++ {
			s.supernodeOf[j] = int32(k)
		}
	}
	for k := range s.nodes {
		if p := a.parent[a.first[k+1]-1]; p != none {
			s.nodes[k].parent = s.supernodeOf[p]
		}
	}
	s.rows = make([]int32, rows, rows+room)
	s.findRows(a)
	return s
}

// findRows adds each row to the supernodes on the paths up from its entries, which lists the rows in order.
func (s *structure) findRows(a *Analysis) {
	next, seen := make([]int, len(s.nodes)), filled(len(s.nodes), none)
	for k := range s.nodes {
		next[k] = s.nodes[k].rows
	}
	for i := range int32(len(s.supernodeOf)) {
		current := s.supernodeOf[i]
		s.rows[next[current]], seen[current] = i, i
		next[current]++
		for _, neighbour := range a.graph.Neighbours(a.order[i]) {
			if j := a.column[neighbour]; j < i {
				for k := s.supernodeOf[j]; seen[k] != i; k = s.nodes[k].parent {
					s.rows[next[k]], seen[k] = i, i
					next[k]++
				}
			}
		}
	}
}

// entry is an entry of the matrix: its number in the pattern, and its place among the factor's.
type entry struct {
	number int
	slot   int64
}

// loads are the entries of the matrix, by supernode.
type loads struct {
	entries    []entry
	entryStart []int
	// diagonals has each column's, whose number is none if the pattern lacks it.
	diagonals []entry
}

func (s *structure) findLoads(p Pattern, columnOf, position []int32) loads {
	l := loads{entries: make([]entry, len(p.Index)), diagonals: slices.Repeat([]entry{{number: none}}, len(columnOf))}
	next := make([]int, len(s.nodes)+2)
	for node, current := range columnOf {
		for _, other := range p.Index[p.Start[node]:p.Start[node+1]] {
			next[s.supernodeOf[min(current, columnOf[other])]+2]++
		}
	}
	accumulate(next)
	// Until its supernode's turn comes, an entry's slot holds its column and row.
	const rowBits = 32
	for node, current := range columnOf {
		for k := p.Start[node]; k < p.Start[node+1]; k++ {
			other := columnOf[p.Index[k]]
			if other == current {
				l.diagonals[current].number = k
			}
			at := &next[s.supernodeOf[min(current, other)]+1]
			l.entries[*at] = entry{k, int64(min(current, other))<<rowBits | int64(max(current, other))}
			*at++
		}
	}
	l.entryStart = next[:len(s.nodes)+1]
	for k := range s.nodes {
		node := &s.nodes[k]
		for c := range int(node.width) {
			l.diagonals[int(node.first)+c].slot = int64(node.values + c*(int(node.height)+1))
		}
		if l.entryStart[k] < l.entryStart[k+1] {
			s.locate(node, position)
		}
		for i := l.entryStart[k]; i < l.entryStart[k+1]; i++ {
			e := &l.entries[i]
			e.slot = int64(node.values) + (e.slot>>rowBits-int64(node.first))*int64(node.height) + int64(position[int32(e.slot)])
		}
	}
	return l
}

// accumulate replaces counts by their running sums.
func accumulate[T int | int32](counts []T) {
	for k := 1; k < len(counts); k++ {
		counts[k] += counts[k-1]
	}
}
