package ldl

import "slices"

// Leaves are unknowns that are eliminated before those of the pattern. No two of them share an entry, so their
// columns of the factor are the matrix's own. The pattern that was analysed must hold the fill that they make.
type Leaves struct {
	// Unknowns has the index of each in the right sides.
	Unknowns []int32
	// Leaf k has entries at the nodes Rows[Start[k]:Start[k+1]], which increase. Numbers
	// has the index of each entry in the values that SetLeaves takes.
	Start, Rows, Numbers []int32
}

func (l *Leaves) rowsOf(k int32) []int32 { return l.Rows[l.Start[k]:l.Start[k+1]] }

// panelWidth is the number of columns that a triangular solve takes in one pass over their rows.
const panelWidth = 4

// leafGroup is consecutive leaves with the same rows. Like a supernode, it reads each row number once for all.
type leafGroup struct {
	leaf, width int32
	// start is where its rows are in leafGroups.rows, and count how many.
	start, count int32
}

// leafGroups are the leaves with their rows in the order of elimination.
type leafGroups struct {
	*Leaves
	groups []leafGroup
	// rows has the columns of L, and ranks the position of each among its leaf's Rows.
	rows, ranks []int32
	// The groups byOwner[ownerStart[s]:ownerStart[s+1]] have their first row in supernode s.
	byOwner, ownerStart []int32
}

func (l *leafGroups) columnsOf(g *leafGroup) []int32 { return l.rows[g.start:][:g.count] }

func (l *leafGroups) ownedBy(node int) []int32 {
	return l.byOwner[l.ownerStart[node]:l.ownerStart[node+1]]
}

func groupLeaves(leaves *Leaves, columnOf []int32) *leafGroups {
	// Fewer rows than this have too few products to share.
	const leastSharedRows = 3
	l := &leafGroups{Leaves: leaves, groups: make([]leafGroup, 0, len(leaves.Unknowns))}
	l.rows, l.ranks = make([]int32, 0, len(leaves.Rows)), make([]int32, 0, len(leaves.Rows))
	var keys []uint64
	for k := int32(0); int(k) < len(leaves.Unknowns); {
		rows, width := leaves.rowsOf(k), int32(1)
		for len(rows) >= leastSharedRows && width < panelWidth && int(k+width) < len(leaves.Unknowns) && slices.Equal(rows, leaves.rowsOf(k+width)) {
			width++
		}
		l.groups = append(l.groups, leafGroup{k, width, int32(len(l.rows)), int32(len(rows))})
		keys = keys[:0]
		for rank, node := range rows {
			keys = append(keys, uint64(columnOf[node])<<32|uint64(rank))
		}
		sortKeys(keys)
		for _, key := range keys {
			l.rows, l.ranks = append(l.rows, int32(key>>32)), append(l.ranks, int32(key))
		}
		k += width
	}
	return l
}

// sortKeys sorts a short list by an insertion that has no branch on the keys to mispredict.
func sortKeys(keys []uint64) {
	const short = 24
	if len(keys) > short {
		slices.Sort(keys)
		return
	}
	for end := 1; end < len(keys); end++ {
		key := keys[end]
		for i, other := range keys[:end] {
			keys[i], key = min(key, other), max(key, other)
		}
		keys[end] = key
	}
}

// findOwners sorts the groups by the supernode of their first row. Those with no row go after the last.
func (l *leafGroups) findOwners(s *structure) {
	owners, next := make([]int32, len(l.groups)), make([]int32, len(s.nodes)+3)
	for k, g := range l.groups {
		if owners[k] = int32(len(s.nodes)); g.count > 0 {
			owners[k] = s.supernodeOf[l.rows[g.start]]
		}
		next[owners[k]+2]++
	}
	accumulate(next)
	l.byOwner, l.ownerStart = make([]int32, len(l.groups)), next[:len(s.nodes)+2]
	for k, owner := range owners {
		l.byOwner[next[owner+1]] = int32(k)
		next[owner+1]++
	}
}

// shape is that of a source: its columns, its rows below them, and how many of those are columns that it pushes to.
type shape struct{ width, count, pushed int32 }

// leafRun is groups of one shape that are stored one after another. The processor predicts their short loops.
type leafRun struct {
	shape
	groups int
	// These are where the first group's pivots, row numbers, entries and route start.
	pivots, rows, values, route int
}

// Shapes with up to commonCount rows are sorted, by commonWithheld classes of the columns that are not pushed to.
const commonCount, commonWithheld = 31, 3

func (s shape) class() int {
	return int((min(s.count-s.pushed, commonWithheld)*panelWidth+s.width-1)*(commonCount+1) + min(s.count, commonCount))
}

const shapeClasses = (commonWithheld + 1) * panelWidth * (commonCount + 1)

// placeLeaves stores some groups after those so far, sorted by shape. They push only to columns before limit.
func (b *builder) placeLeaves(groups []int32, limit int32) []leafRun {
	if len(groups) == 0 {
		return nil
	}
	var next [shapeClasses + 1]int32
	b.shapes, b.sorted = resized(b.shapes, len(groups)), resized(b.sorted, len(groups))
	classes := 0
	for i, k := range groups {
		g := &b.leaves.groups[k]
		b.shapes[i] = b.shapeOf(b.leaves.columnsOf(g), g.width, limit)
		class := b.shapes[i].class()
		next[class+1]++
		classes = max(classes, class+1)
	}
	accumulate(next[:classes])
	for i, s := range b.shapes {
		at := &next[s.class()]
		b.sorted[*at] = int32(i)
		*at++
	}
	first := len(b.runs)
	for _, i := range b.sorted {
		if s := b.shapes[i]; len(b.runs) == first || b.runs[len(b.runs)-1].shape != s {
			b.runs = append(b.runs, leafRun{shape: s, pivots: len(b.unknowns), rows: len(b.rows), values: b.stored, route: len(b.routes)})
		}
		b.runs[len(b.runs)-1].groups++
		b.placeGroup(&b.leaves.groups[groups[i]], b.shapes[i])
	}
	return b.runs[first:len(b.runs):len(b.runs)]
}

func (b *builder) placeGroup(g *leafGroup, s shape) {
	from := source{rows: len(b.rows), values: b.stored, pivots: int32(len(b.unknowns)), width: s.width, count: s.count, stride: s.count}
	b.rows = append(b.rows, b.leaves.columnsOf(g)...)
	for leaf := g.leaf; leaf < g.leaf+g.width; leaf++ {
		b.unknowns = append(b.unknowns, b.leaves.Unknowns[leaf])
		for i, rank := range b.leaves.ranks[g.start:][:g.count] {
			b.leafEntries[b.stored-b.size+i] = b.leaves.Numbers[b.leaves.Start[leaf]+rank]
		}
		b.stored += int(g.count)
	}
	b.route(from, s)
}
