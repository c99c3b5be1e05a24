package dense

import (
	"context"
	"unsafe"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// Engine holds the threads and buffers of one solve. One goroutine uses it at a time. It needs no
// closing: its goroutines end soon after their last task.
type Engine struct {
	threads, index int
	ctx            context.Context
	set            kernel.Set
	team           *team
	block          kernel.Block

	packedA, packedB   buffer
	gathered, weights  buffer // the part of a rank-k product with nonzero weights
	triangle, columns  buffer // compact copies for a triangular solve or product
	swapped, inversion buffer // results on their way to c or u
	partial            buffer // sums that other threads make for the caller
	single             singlePanels
}

// NewEngine returns an engine that uses at most the given number of threads.
func NewEngine(threads int) *Engine {
	sets := kernel.Sets()
	return &Engine{threads: max(threads, 1), ctx: context.Background(), set: sets[len(sets)-1]}
}

// Threads returns the number of threads.
func (e *Engine) Threads() int { return e.threads }

// Index returns a worker's number, from 0 to its parent's Threads()-1.
func (e *Engine) Index() int { return e.index }

// Kernel names the instructions that the matrix product runs on.
func (e *Engine) Kernel() string { return e.set.String() }

// Watch makes long routines return early, leaving garbage, once ctx is done.
func (e *Engine) Watch(ctx context.Context) { e.ctx = ctx }

// Err returns the error of the watched context.
func (e *Engine) Err() error { return e.ctx.Err() }

// lineEntries is the number of float64s in a cache line.
const lineEntries = 8

// buffer is scratch space that grows on demand and starts on a cache line.
type buffer []float64

func (b *buffer) take(n int) []float64 {
	if n > len(*b) {
		b.grow(n)
	}
	return (*b)[:n]
}

func (b *buffer) grow(n int) {
	data := make([]float64, max(n, len(*b)*3/2)+lineEntries)
	past := int(uintptr(unsafe.Pointer(&data[0])) / unsafe.Sizeof(data[0]) % lineEntries)
	*b = data[(lineEntries-past)%lineEntries:]
}

// mat returns a matrix of garbage whose stride is an odd number of cache lines, so that a column is
// spread over all the sets of the cache.
func (b *buffer) mat(rows, cols int) Mat {
	stride := roundUp(cols, lineEntries) | lineEntries
	return Mat{rows, cols, b.take(rows * stride), stride}
}
