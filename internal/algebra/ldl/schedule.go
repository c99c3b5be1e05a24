package ldl

import (
	"cmp"
	"slices"
)

const (
	// threadWork is the nanoseconds of work that repay handing it to another thread.
	threadWork = 15e3
	// solvesPerFactor weighs the solves against the factorisation, as in a typical iteration.
	solvesPerFactor = 5
	// topPenalty is the time of a factorisation's work at the top of the tree over that in a subtree.
	topPenalty = 1.3
	// handoverTime is the nanoseconds that a supernode of the top takes to reach the thread of its parent.
	handoverTime = 300
)

// task is work for one thread: whole subtrees with their leaves, or only leaves, or one supernode of the top of the tree.
type task struct {
	from, to int
	isTop    bool
	// leaves lists its groups until they are placed in chunks.
	leaves []int32
	chunks []chunk
	// Its leaves are stored from firstLeaf to endLeaf.
	firstLeaf, endLeaf int
	work
}

// work is the estimated nanoseconds of some supernodes and leaves.
type work struct {
	// pulling is the time of the updates that they receive, and factoring that of their own elimination.
	pulling, factoring, solving float64
}

func (w *work) add(other work) {
	w.pulling, w.factoring, w.solving = w.pulling+other.pulling, w.factoring+other.factoring, w.solving+other.solving
}

func (w *work) total() float64 { return w.pulling + w.factoring + solvesPerFactor*w.solving }

// stage is tasks that the threads take in order, or a single one that they share. A task of the top pulls each
// update as soon as its source is done, so a chain of supernodes is a pipeline.
type stage struct {
	from, to int
	shared   bool
}

// schedule divides the work among threads.
type schedule struct {
	threads int
	// tasks has those of the top from firstTop on.
	tasks    []task
	firstTop int
	stages   []stage
	// hands are each thread's tasks in a solve. The deal is fixed in advance, because the
	// threads' sums are added up, and must come out the same in every run.
	hands [][]int
}

// workload is the work of each supernode, and that of the leaves that it owns.
type workload struct {
	*structure
	leaves      *leafGroups
	own, ofLeaf []work
	// subtree is the total work in each supernode's subtree, and whole that of all.
	subtree []float64
	whole   work
}

func newSchedule(s *structure, leaves *leafGroups, threads int) schedule {
	serial := schedule{threads: 1, tasks: []task{{to: len(s.nodes), leaves: leaves.byOwner}}, firstTop: 1, stages: []stage{{to: 1}}, hands: [][]int{{0}}}
	if threads == 1 {
		return serial
	}
	w := newWorkload(s, leaves)
	// A thread needs a few tasks in the factorisation, and its share in each half of a solve.
	const tasksPerThread = 4
	if threads = min(threads, int(w.whole.total()/((tasksPerThread+2*solvesPerFactor)*threadWork))); threads <= 1 {
		return serial
	}
	// Smaller subtrees even out the threads' loads, but leave more to the top.
	best, least := serial, w.whole.total()
	for _, subtreesPerThread := range [...]float64{1.1, 2, 4, 8} {
		c := w.partition(threads, w.whole.total()/(subtreesPerThread*float64(threads)))
		if time := c.deal() + c.topTime(s); time < least {
			best, least = c, time
		}
	}
	if best.threads > 1 {
		best.orderTop(w)
	}
	return best
}

func newWorkload(s *structure, leaves *leafGroups) *workload {
	n := len(s.nodes)
	w := &workload{structure: s, leaves: leaves, own: make([]work, n+1), ofLeaf: make([]work, n+1), subtree: make([]float64, n)}
	for k := range n + 1 {
		for _, g := range leaves.ownedBy(k) {
			group := &leaves.groups[g]
			w.addUpdates(leaves.columnsOf(group), group.width)
			w.ofLeaf[k].solving += 2 * float64(group.width) * (columnTime + scatterTime*float64(group.count))
		}
	}
	for k := range s.nodes {
		node, own := &s.nodes[k], &w.own[k]
		w.addUpdates(s.rowsOf(node)[node.width:], node.width)
		width := float64(node.width)
		own.factoring = nodeTime + width*float64(node.height)*(scatterTime+denseTime*width/2)
		_, own.solving = supernodeCost(width, float64(node.height-node.width))
		if w.subtree[k] += own.total() + w.ofLeaf[k].total(); node.parent != none {
			w.subtree[node.parent] += w.subtree[k]
		}
	}
	for k := range w.own {
		w.whole.add(w.own[k])
		w.whole.add(w.ofLeaf[k])
	}
	return w
}

// addUpdates charges the updates of a source to their targets.
func (w *workload) addUpdates(rows []int32, width int32) {
	for len(rows) > 0 {
		target, columns := w.targetOf(rows)
		w.own[target].pulling += columnTime + float64(listedSlots(len(rows), columns))*(scatterTime+denseTime*float64(width))
		rows = rows[columns:]
	}
}

// partition leaves no subtree with more work than the limit.
func (w *workload) partition(threads int, limit float64) schedule {
	// Small subtrees that follow each other are joined, into tasks of at least this share of the limit.
	const leastShare = 0.1
	c := schedule{threads: threads}
	var top []task
	var open, loose task
	finish := func(next int) {
		if open.to > open.from {
			open.leaves = w.leaves.byOwner[w.leaves.ownerStart[open.from]:w.leaves.ownerStart[open.to]]
			c.tasks = append(c.tasks, open)
		}
		open = task{from: next}
	}
	for k := range w.nodes {
		if w.subtree[k] > limit {
			top = append(top, task{from: k, to: k + 1, isTop: true, work: w.own[k]})
			loose.leaves = append(loose.leaves, w.leaves.ownedBy(k)...)
			loose.add(w.ofLeaf[k])
			finish(k + 1)
			continue
		}
		open.add(w.own[k])
		open.add(w.ofLeaf[k])
		if parent := w.nodes[k].parent; parent == none || w.subtree[parent] > limit {
			if open.to = k + 1; open.total() >= leastShare*limit {
				finish(k + 1)
			}
		}
	}
	finish(0)
	loose.leaves = append(loose.leaves, w.leaves.ownedBy(len(w.nodes))...)
	c.addLooseLeaves(loose)
	slices.SortStableFunc(c.tasks, func(a, b task) int { return cmp.Compare(b.total(), a.total()) })
	c.firstTop, c.tasks = len(c.tasks), append(c.tasks, top...)
	return c
}

// addLooseLeaves makes tasks of the leaves that are in no subtree. They may go to any thread, and so fill the gaps in the deal.
func (c *schedule) addLooseLeaves(loose task) {
	const partsPerThread = 4
	parts := min(partsPerThread*c.threads, len(loose.leaves))
	for part := range parts {
		leaves := loose.leaves[len(loose.leaves)*part/parts : len(loose.leaves)*(part+1)/parts]
		c.tasks = append(c.tasks, task{leaves: leaves, work: work{solving: loose.solving / float64(parts)}})
	}
}

// deal gives each task below the top to a thread for the solves, and returns their estimated time in an iteration.
func (c *schedule) deal() float64 {
	factoring, solving := make([]float64, c.threads), make([]float64, c.threads)
	c.hands = make([][]int, c.threads)
	for k, t := range c.tasks[:c.firstTop] {
		least := slices.Index(solving, slices.Min(solving))
		c.hands[least], solving[least] = append(c.hands[least], k), solving[least]+t.solving
		factoring[slices.Index(factoring, slices.Min(factoring))] += t.pulling + t.factoring
	}
	time := slices.Max(factoring) + solvesPerFactor*slices.Max(solving)
	// Threads that would get little of a solve would only have to be waited for.
	if c.hands = slices.DeleteFunc(c.hands, func(hand []int) bool { return hand == nil }); slices.Max(solving) < 2*threadWork || len(c.hands) == 0 {
		c.hands = [][]int{slices.Concat(c.hands...)}
	}
	return time
}

// topTime estimates the time of the top in an iteration. A long chain of small supernodes, as a band matrix has, gains nothing from threads.
func (c *schedule) topTime(s *structure) (time float64) {
	handovers, longest := make([]float64, len(s.nodes)), 0.0
	for _, t := range c.tasks[c.firstTop:] {
		time += topPenalty*(t.pulling+t.factoring)/float64(c.threads) + solvesPerFactor*t.solving
		if parent := s.nodes[t.from].parent; parent != none {
			handovers[parent] = max(handovers[parent], handovers[t.from]+1)
		}
		longest = max(longest, handovers[t.from])
	}
	return time + longest*handoverTime
}

// orderTop puts the tasks of the top in the order of their earliest starts, and makes the stages. The threads share
// a supernode that would otherwise hold them up, and a stage ends before each of those.
func (c *schedule) orderTop(w *workload) {
	// These are shares of a thread's part of the factorisation.
	const longElimination, longPull = 0.02, 0.15
	top, part := c.tasks[c.firstTop:], (w.whole.pulling+w.whole.factoring)/float64(c.threads)
	isShared := func(t *task) bool {
		return t.factoring > max(longElimination*part, 4*threadWork) || t.pulling > max(longPull*part, 2*threadWork)
	}
	start := make([]float64, len(w.nodes))
	for k := range top {
		time := top[k].pulling + top[k].factoring
		if isShared(&top[k]) {
			start[top[k].from] += part
		}
		if parent := w.nodes[top[k].from].parent; parent != none {
			start[parent] = max(start[parent], start[top[k].from]+time)
		}
	}
	slices.SortStableFunc(top, func(a, b task) int { return cmp.Compare(start[a.from], start[b.from]) })
	open := stage{to: c.firstTop}
	for k := c.firstTop; k < len(c.tasks); k++ {
		if isShared(&c.tasks[k]) {
			c.stages = append(c.stages, open, stage{k, k + 1, true})
			open.from = k + 1
		}
		open.to = k + 1
	}
	c.stages = append(c.stages, open)
}
