package ldl

import (
	"math"
	"runtime"
	"sync/atomic"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// Factor is the numerical factor of matrices with one pattern.
type Factor struct {
	layout
	solver
	engine *dense.Engine
	values []float64
	// d has the pivots of the columns, and then the inverses of those of the leaves.
	d []float64
	// guard is by column. Its sizes are the sums of the sizes of the terms of each pivot.
	guard   dense.Guard
	workers []worker
	// given is the matrix in hand, and finished marks the tasks that are done with it.
	given    Matrix
	finished []atomic.Bool

	// The bodies of the threads are kept as values, so that running them allocates nothing.
	taskBody, shareBody func(*dense.Engine, int)
	// first is the first task of the stage in hand, and parts is the number of shares of a shared one.
	first, parts int
}

// worker is one thread's scratch.
type worker struct {
	*Factor
	// position is each row's place in the target, and places those of the source's rows.
	position, places []int32
	// runs are where the places stop being consecutive.
	runs            []int32
	scaled, product []float64
	// front is the padded copy of a small source, and strip some columns of its update.
	front, strip []float64
	block        kernel.Block
	// task is the one in hand, and replaced counts pivots.
	task, replaced int
	panel
}

// Extension makes the matrix of an analysis the Schur complement that is left of a larger one.
type Extension struct {
	// Entries is the part of the pattern that has values of its own.
	Entries Pattern
	// Unknowns has the index of each node of the pattern in the right sides, or is nil if those are the same.
	Unknowns []int32
	Leaves   Leaves
}

// Matrix is the numbers that change from one factorisation to the next.
type Matrix struct {
	// Values are by entry, and the other vectors by unknown. Diagonal, unless nil, is added to them.
	Values, Diagonal []float64
	// A pivot that is lost in rounding, or not above FloorFactor·Floor in its own sign, gets ReplacementFactor·Replacement.
	Floor, Replacement             []float64
	FloorFactor, ReplacementFactor float64
	// Shift is the share of the size of its terms by which each other diagonal entry grows.
	Shift float64
}

// New allocates the factor of an analysis, for pivots with the given signs.
func New(e *dense.Engine, a *Analysis, signs []int8) *Factor {
	return NewExtended(e, a, &Extension{Entries: a.pattern}, signs)
}

// NewExtended is New for an extended matrix, whose signs are by unknown.
func NewExtended(e *dense.Engine, a *Analysis, x *Extension, signs []int8) *Factor {
	n := len(a.order)
	f := &Factor{layout: newLayout(a, x, signs, e.Threads()), engine: e}
	memory := make([]float64, 3*n+len(f.unknowns))
	f.guard, f.d = dense.Guard{Signs: make([]int8, n), Floor: memory[:n], Replacement: memory[n : 2*n], Sizes: memory[2*n : 3*n]}, memory[3*n:]
	f.values, f.finished = make([]float64, f.size+len(f.leafEntries)), make([]atomic.Bool, len(f.tasks))
	for j := range n {
		f.guard.Signs[j] = signs[f.unknowns[j]]
	}
	widest, tallest := panelWidth, 0
	for k := range f.nodes {
		widest, tallest = max(widest, int(f.nodes[k].width)), max(tallest, int(f.nodes[k].height))
	}
	f.prepareSolves(tallest)
	f.workers = make([]worker, f.threads)
	for k := range f.workers {
		padded, indices := min(tallest, smallHeight)+tile, make([]int32, n+2*tallest+1)
		f.workers[k] = worker{
			Factor: f, position: indices[:n], places: indices[n:][:tallest], runs: indices[n+tallest:],
			front: make([]float64, min(widest, smallWidth)*padded), strip: make([]float64, kernel.StripRows*padded),
		}
		f.workers[k].prepareKernel()
	}
	f.taskBody, f.shareBody = f.runTask, f.pullShare
	return f
}

// SetLeaves sets the entries of the leaves.
func (f *Factor) SetLeaves(values []float64) {
	if parts := f.engine.Parts(len(f.leafEntries)); parts > 1 {
		f.engine.Parallel(parts, func(_ *dense.Engine, part int) {
			from, to := dense.Part(len(f.leafEntries), parts, part)
			gather(f.values[f.size+from:], values, f.leafEntries[from:to])
		})
		return
	}
	gather(f.values[f.size:], values, f.leafEntries)
}

// Factor is FactorMatrix for a matrix with no leaves.
func (f *Factor) Factor(values, floor, replacement []float64) (replaced int, err error) {
	return f.FactorMatrix(Matrix{Values: values, Floor: floor, Replacement: replacement, FloorFactor: 1, ReplacementFactor: 1})
}

// FactorMatrix factors m, and counts the pivots that it replaced. The error is that of the engine's context.
func (f *Factor) FactorMatrix(m Matrix) (replaced int, err error) {
	f.given = m
	for k := range f.finished {
		f.finished[k].Store(false)
	}
	for _, s := range f.stages {
		switch f.first = s.from; {
		case f.threads == 1:
			f.runTask(f.engine, 0)
		case s.shared:
			f.runShared(&f.tasks[s.from])
		default:
			f.engine.Parallel(s.to-s.from, f.taskBody)
		}
	}
	for k := range f.workers {
		replaced, f.workers[k].replaced = replaced+f.workers[k].replaced, 0
	}
	f.given = Matrix{}
	return replaced, f.engine.Err()
}

// await returns once a source's task is done, unless that is the one which asks.
// Tasks are handed out in order, so one that is awaited is already in some thread's hands.
func (w *worker) await(task int32) {
	// Polls between offers to yield the processor.
	const polls = 200
	for spins := 1; int(task) != w.task && !w.finished[task].Load(); spins++ {
		if spins%polls == 0 {
			runtime.Gosched()
		}
	}
}

func (f *Factor) runTask(e *dense.Engine, k int) {
	w, t := &f.workers[0], &f.tasks[f.first+k]
	if e != f.engine {
		w = &f.workers[e.Index()]
	}
	w.task = f.first + k
	defer f.finished[w.task].Store(true)
	f.clearNodes(t.from, t.to)
	for c := 0; c < len(t.chunks) && e.Err() == nil; c++ {
		part := &t.chunks[c]
		for r := range part.runs {
			w.pushLeaves(&part.runs[r])
		}
		f.load(part.from, part.to)
		for k := part.from; k < part.to; k++ {
			if f.pullStart[k] < f.pullStart[k+1] {
				w.pull(e, k, 0, f.nodes[k].width)
			}
			w.eliminate(e, k)
		}
	}
}

func (f *Factor) clearNodes(from, to int) {
	if from < to {
		first, end := f.columns(from, to)
		clear(f.guard.Sizes[first:end])
		clear(f.values[f.nodes[from].values : f.nodes[to-1].values+f.nodes[to-1].entries()])
	}
}

// load adds the matrix's own entries to some supernodes, and sets the guard of their pivots.
func (f *Factor) load(from, to int) {
	m, values := &f.given, f.values
	for _, e := range f.entries[f.entryStart[from]:f.entryStart[to]] {
		values[e.slot] += m.Values[e.number]
	}
	first, end := f.columns(from, to)
	unknowns := f.unknowns[first:end]
	guard, diagonals := f.guard.Slice(int(first), int(end)), f.diagonals[first:end]
	for j, unknown := range unknowns {
		guard.Floor[j], guard.Replacement[j] = m.FloorFactor*m.Floor[unknown], m.ReplacementFactor*m.Replacement[unknown]
		own := 0.0
		if m.Diagonal != nil {
			own = m.Diagonal[unknown]
			values[diagonals[j].slot] += own
		}
		if number := diagonals[j].number; number != none {
			own += m.Values[number]
		}
		guard.Sizes[j] += math.Abs(own)
	}
}

// largeUpdateTime is the nanoseconds of an update beside which finding its columns costs nothing.
const largeUpdateTime = 2000

// runShared has the threads update separate columns of one supernode, and then factor it together.
func (f *Factor) runShared(t *task) {
	defer f.finished[f.first].Store(true)
	if f.engine.Err() != nil {
		return
	}
	// Each part reads every source. So a thread gets two parts, which evens out the loads, only if the sources are large.
	parts := f.threads
	if t.pulling > largeUpdateTime*float64(f.pullStart[t.to]-f.pullStart[t.from]) {
		parts *= 2
	}
	f.parts = int(max(1, min(float64(parts), t.pulling/threadWork, float64(f.nodes[t.from].width/kernel.StripRows))))
	f.clearNodes(t.from, t.to)
	f.load(t.from, t.to)
	f.engine.Parallel(f.parts, f.shareBody)
	f.workers[0].eliminate(f.engine, t.from)
}

func (f *Factor) pullShare(e *dense.Engine, part int) {
	k := f.tasks[f.first].from
	// The first c columns have an area of c·(2·height − c)/2, and the parts have equal areas.
	width, height := float64(f.nodes[k].width), float64(f.nodes[k].height)
	cut := func(part int) int32 {
		area := width * (2*height - width) * float64(part) / float64(f.parts)
		return int32(math.Round(height - math.Sqrt(max(0, height*height-area))))
	}
	f.workers[e.Index()].pull(e, k, cut(part), cut(part+1))
}
