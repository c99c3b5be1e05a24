package ldl

import "github.com/nappe-solver/nappe/internal/algebra/dense"

// maxBatch right sides go through the factor in one pass.
const maxBatch = 2

// solver is the state of the triangular solves. Each thread takes some subtrees. On the way up they all
// subtract from the entries of the top, so every thread works in vectors of its own.
type solver struct {
	sweepers []sweeper
	// topColumns lists the columns that are in no subtree, and sides are the right sides in hand.
	topColumns []int32
	sides      [][]float64
	// leafSides has their entries at the leaves, which no two threads share.
	leafSides                 [maxBatch][]float64
	forwardBody, backwardBody func(*dense.Engine, int)
}

func (f *Factor) prepareSolves(tallest int) {
	f.solver = solver{forwardBody: f.forwardHand, backwardBody: f.backwardHand, sides: make([][]float64, 0, maxBatch)}
	for _, t := range f.tasks[f.firstTop:] {
		for j, end := f.columns(t.from, t.to); j < end; j++ {
			f.topColumns = append(f.topColumns, j)
		}
	}
	n := len(f.supernodeOf)
	for k := range f.leafSides {
		f.leafSides[k] = make([]float64, len(f.unknowns)-n)
	}
	for _, hand := range f.hands {
		memory := make([]float64, maxBatch*(tallest+n))
		s := sweeper{Factor: f, hand: hand, gathered: memory[maxBatch*n:]}
		for k := range s.x {
			s.x[k] = memory[k*n:][:n]
		}
		f.sweepers = append(f.sweepers, s)
	}
}

// Solve replaces each right side by its solution.
func (f *Factor) Solve(vs ...[]float64) {
	for ; len(vs) > 0; vs = vs[len(f.sides):] {
		f.sides = append(f.sides[:0], vs[:min(len(vs), maxBatch)]...)
		f.onEachHand(f.forwardBody)
		f.solveTop()
		f.onEachHand(f.backwardBody)
	}
}

func (f *Factor) onEachHand(body func(*dense.Engine, int)) {
	if len(f.sweepers) == 1 {
		body(f.engine, 0)
	} else {
		f.engine.Parallel(len(f.sweepers), body)
	}
}

func (f *Factor) forwardHand(_ *dense.Engine, hand int) {
	s := &f.sweepers[hand]
	for k := range f.sides {
		for _, j := range f.topColumns {
			s.x[k][j] = 0
		}
	}
	for _, task := range s.hand {
		t := &f.tasks[task]
		first, end := f.columns(t.from, t.to)
		for k, v := range f.sides {
			gather(s.x[k][first:end], v, f.unknowns[first:end])
			gather(f.leafSides[k][t.firstLeaf:], v, f.leavesOf(t))
		}
		for c := range t.chunks {
			s.forwardChunk(&t.chunks[c])
		}
	}
}

// solveTop adds what the threads have subtracted to the right sides of the top, and solves for it in the first one's vectors.
func (f *Factor) solveTop() {
	first, top := &f.sweepers[0], f.tasks[f.firstTop:]
	xs := first.x[:len(f.sides)]
	for k, x := range xs {
		for _, j := range f.topColumns {
			x[j] += f.sides[k][f.unknowns[j]]
		}
		for hand := 1; hand < len(f.sweepers); hand++ {
			for _, j := range f.topColumns {
				x[j] += f.sweepers[hand].x[k][j]
			}
		}
	}
	for t := range top {
		first.forwardShared(f.engine, top[t].from, xs)
		first.divide(top[t].from, top[t].to, xs)
	}
	for t := len(top) - 1; t >= 0; t-- {
		first.backwardShared(f.engine, top[t].from, xs)
	}
	for k, x := range xs {
		for _, j := range f.topColumns {
			f.sides[k][f.unknowns[j]] = x[j]
		}
	}
}

func (f *Factor) backwardHand(_ *dense.Engine, hand int) {
	s := &f.sweepers[hand]
	for k := 0; k < len(f.sides) && hand > 0; k++ {
		for _, j := range f.topColumns {
			s.x[k][j] = f.sweepers[0].x[k][j]
		}
	}
	// The last task is the likeliest to be in the cache still.
	for h := len(s.hand) - 1; h >= 0; h-- {
		t := &f.tasks[s.hand[h]]
		for c := len(t.chunks) - 1; c >= 0; c-- {
			s.backwardChunk(&t.chunks[c])
		}
		first, end := f.columns(t.from, t.to)
		for k, v := range f.sides {
			scatter(v, f.unknowns[first:end], s.x[k][first:end])
			scatter(v, f.leavesOf(t), f.leafSides[k][t.firstLeaf:])
		}
	}
}

// leavesOf returns the unknowns of a task's leaves.
func (l *layout) leavesOf(t *task) []int32 {
	return l.unknowns[len(l.supernodeOf):][t.firstLeaf:t.endLeaf]
}

// gather sets dst to the entries of v at some places. In a loop of their own, its misses of the cache overlap.
func gather(dst, v []float64, places []int32) {
	dst = dst[:len(places)]
	for i, place := range places {
		dst[i] = v[place]
	}
}

// scatter undoes gather.
func scatter(v []float64, places []int32, values []float64) {
	values = values[:len(places)]
	for i, place := range places {
		v[place] = values[i]
	}
}
