package ldl

import "math"

// chunkEntries of the factor stay in a second-level cache, from one right side to the next.
const chunkEntries = 1 << 14

// chunk is some leaves, and then some supernodes.
type chunk struct {
	runs     []leafRun
	from, to int
	// large says that it is one supernode, with more than chunkEntries.
	large bool
}

// source is the part of some columns of L from one of their rows down.
type source struct {
	// rows and values are where its row numbers and entries start, and pivots where its part of D does.
	rows, values         int
	pivots               int32
	width, count, stride int32
	// task is the one that computes it.
	task int32
}

func (s *source) skip(rows int32) {
	s.rows, s.values, s.count = s.rows+int(rows), s.values+int(rows), s.count-rows
}

// update is a source whose first rows are so many columns of a target.
type update struct {
	source
	columns, target int32
}

// treatment is how a supernode is eliminated.
type treatment struct {
	route  int32
	pushed int32
	// mixed says that its pivots have both signs.
	mixed bool
}

// layout is where a factor keeps its numbers, and the order in which it computes them.
type layout struct {
	structure
	loads
	// unknowns has the index in the right sides of each column, and then of each leaf. Their pivots are in that order.
	unknowns []int32
	// The leaves' entries follow the supernodes', and leafEntries has the number of each.
	leafEntries []int32
	treatments  []treatment
	// routes has the places that the pushes go to, as route.go describes.
	routes []int32
	// pulls[pullStart[s]:pullStart[s+1]] are the updates that supernode s pulls.
	pulls     []update
	pullStart []int
	schedule
}

// builder is a layout in the making.
type builder struct {
	layout
	leaves *leafGroups
	signs  []int8
	runs   []leafRun
	// stored counts the entries so far, and task is the one in hand.
	stored int
	task   int32
	// unplaced are the parts of the routes that wait for their targets' rows.
	unplaced []leg
	shapes   []shape
	sorted   []int32
}

func newLayout(a *Analysis, x *Extension, signs []int8, threads int) layout {
	b := &builder{leaves: groupLeaves(&x.Leaves, a.column), signs: signs}
	b.structure = newStructure(a, len(b.leaves.rows))
	b.leaves.findOwners(&b.structure)
	b.unknowns = append(make([]int32, 0, len(a.order)+len(x.Leaves.Unknowns)), a.order...)
	for j := 0; j < len(a.order) && x.Unknowns != nil; j++ {
		b.unknowns[j] = x.Unknowns[a.order[j]]
	}
	b.stored, b.leafEntries, b.treatments = b.size, make([]int32, len(x.Leaves.Rows)), make([]treatment, len(b.nodes))
	b.schedule = newSchedule(&b.structure, b.leaves, threads)
	b.reserveRoutes()
	for k := range b.tasks {
		t := &b.tasks[k]
		b.task, t.firstLeaf = int32(k), len(b.unknowns)-len(a.order)
		b.fill(t)
		t.endLeaf = len(b.unknowns) - len(a.order)
	}
	position := make([]int32, len(a.order))
	b.placeLegs(position)
	b.sortPulls()
	b.loads = b.findLoads(x.Entries, a.column, position)
	return b.layout
}

// fill cuts a task into chunks, and plans the updates that they make.
func (b *builder) fill(t *task) {
	// Another thread may be at work on any later column. And a route holds 32-bit places.
	_, limit := b.columns(t.from, t.to)
	if t.isTop || b.size > math.MaxInt32 {
		limit = 0
	}
	open, leaves, entries := chunk{from: t.from, to: t.from}, t.leaves[:0], 0
	finish := func() {
		open.runs = b.placeLeaves(leaves, limit)
		for k := open.from; k < open.to; k++ {
			b.treat(k, limit)
		}
		if len(leaves) > 0 || open.to > open.from {
			t.chunks = append(t.chunks, open)
		}
		open, leaves, entries = chunk{from: open.to, to: open.to}, leaves[len(leaves):], 0
	}
	// The task's leaves are in the order of their owners, so a chunk's are a slice of them.
	takeLeaves := func(groups []int32) {
		for _, k := range groups {
			g := &b.leaves.groups[k]
			if leaves, entries = leaves[:len(leaves)+1], entries+int(g.width*(g.count+1)); entries > chunkEntries {
				finish()
			}
		}
	}
	taken := 0
	for k := t.from; k < t.to; k++ {
		if !t.isTop {
			takeLeaves(b.leaves.ownedBy(k))
			taken += len(b.leaves.ownedBy(k))
		}
		if b.nodes[k].entries() > chunkEntries {
			finish()
			open.large = true
		}
		if open.to, entries = k+1, entries+b.nodes[k].entries(); entries > chunkEntries {
			finish()
		}
	}
	takeLeaves(t.leaves[taken:])
	finish()
	t.leaves = nil
}

// treat plans the updates that a supernode makes.
func (b *builder) treat(k int, limit int32) {
	node := &b.nodes[k]
	if !node.isSmall() {
		limit = 0
	}
	from := source{rows: node.rows, values: node.values, pivots: node.first, width: node.width, count: node.height, stride: node.height}
	from.skip(node.width)
	s := b.shapeOf(b.rows[from.rows:][:from.count], node.width, limit)
	b.treatments[k] = treatment{route: int32(len(b.routes)), pushed: s.pushed, mixed: b.areMixed(b.unknowns[node.first:node.end()])}
	b.route(from, s)
}

func (b *builder) areMixed(unknowns []int32) bool {
	for _, other := range unknowns[1:] {
		if b.signs[other] != b.signs[unknowns[0]] {
			return true
		}
	}
	return false
}

// sortPulls lists the updates by target. Each target's stay in the order of their tasks, which is that of their readiness.
func (b *builder) sortPulls() {
	next := make([]int, len(b.nodes)+2)
	for k := range b.pulls {
		next[b.pulls[k].target+2]++
	}
	accumulate(next)
	sorted := make([]update, len(b.pulls))
	for _, u := range b.pulls {
		sorted[next[u.target+1]] = u
		next[u.target+1]++
	}
	b.pulls, b.pullStart = sorted, next[:len(b.nodes)+1]
}
