package dense

import "context"

// Engine holds the threads and buffers of one solve. One goroutine uses it at a time.
type Engine struct {
	threads, index int
	ctx            context.Context
	self           *Engine
}

// NewEngine returns an engine that uses at most the given number of threads.
func NewEngine(threads int) *Engine {
	return &Engine{threads: max(threads, 1), ctx: context.Background()}
}

// Threads returns the number of threads.
func (e *Engine) Threads() int { return e.threads }

// Index returns a worker's number, from 0 to its parent's Threads()-1.
func (e *Engine) Index() int { return e.index }

// Watch makes long routines return early, leaving garbage, once ctx is done.
func (e *Engine) Watch(ctx context.Context) { e.ctx = ctx }

// Err returns the error of the watched context.
func (e *Engine) Err() error { return e.ctx.Err() }

// Parallel runs body once for each task, handing tasks out in order.
func (e *Engine) Parallel(tasks int, body func(worker *Engine, task int)) {
	if e.self == nil {
		e.self = NewEngine(1)
	}
	e.self.ctx = e.ctx
	for task := range tasks {
		body(e.self, task)
	}
}
