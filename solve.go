package nappe

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/nappe-solver/nappe/internal/driver"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/system/arena"
)

var errNilProblem = errors.New("the problem is nil")

// Solve solves p. It is safe to call from several goroutines at once.
//
// An error means bad input, a problem too large for the machine, or a failure
// in a callback. Every other outcome is a [Status]: a cancelled ctx gives
// Interrupted and its deadline TimeLimit, each with the best iterate so far.
func Solve(ctx context.Context, p *Problem, options *Options) (result *Result, err error) {
	defer catchPanic(&err)
	d, err := options.newDriver()
	if err != nil {
		return nil, err
	}
	if p == nil {
		return nil, errNilProblem
	}
	if options != nil && options.Newton != nil {
		// The user's solver sees the vectors, and may keep them.
		return solveWith(ctx, d, p, options.start(), nil)
	}
	memory := arenas.Get().(*arena.Arena)
	memory.Reset()
	result, err = solveWith(ctx, d, p, options.start(), memory)
	// After a panic the arena is dropped, as other threads may still be writing to it.
	arenas.Put(memory)
	return result, err
}

// arenas holds the memory of earlier solves, until the collector takes it.
var arenas = sync.Pool{New: func() any { return new(arena.Arena) }}

// solveWith returns a result that shares nothing with the memory, which may be nil.
func solveWith(ctx context.Context, d *driver.Driver, p *Problem, start *problem.Point, memory *arena.Arena) (*Result, error) {
	ctx, cancel := d.Begin(ctx)
	defer cancel()
	given := p.given()
	given.Memory = memory
	err := d.Read(given)
	if err == nil {
		err = d.Solve(ctx, start)
	}
	if err != nil {
		return stoppedEarly(ctx, d, p, err)
	}
	return new(resultOf(d.Report(problem.Point{}))), nil
}

// stoppedEarly returns err, unless it only says that ctx ended before there was an iterate.
func stoppedEarly(ctx context.Context, d *driver.Driver, p *Problem, err error) (*Result, error) {
	if ctx.Err() == nil || !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	return new(resultOf(d.ReportNoIterate(&problem.Terms{C: p.C, B: p.B, H: p.H}, driver.StatusOf(ctx)))), nil
}

// catchPanic turns a panic, in a user's callback or our own code, into an error.
func catchPanic(err *error) {
	switch cause := recover().(type) {
	case nil:
	case error:
		*err = fmt.Errorf("nappe: panic during the solve: %w", cause)
	default:
		*err = fmt.Errorf("nappe: panic during the solve: %v", cause)
	}
}
