package nappe

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/driver"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/input"
	"github.com/nappe-solver/nappe/internal/system/arena"
	"github.com/nappe-solver/nappe/linalg"
)

// InvalidInput is the status of a problem in a [Batch] for which [Solve] would
// return an error. That error is the Reason, and the point is the origin.
const InvalidInput Status = "invalid_input"

// Batch is many problems of one shape. Each field is that of a [Problem], with an
// entry for every problem, or one entry that they all share, or none.
type Batch struct {
	P, G, A  []linalg.Matrix
	C, H, B  [][]float64
	Constant []float64
	// Cones are the same for all.
	Cones []cone.Cone
}

// SolveBatch solves the problems of b, Options.Threads at a time. Each result is the one
// that [Solve] gives on one thread, and the limits of the options hold for each problem.
// Once ctx ends, the problems that are left are Interrupted or TimeLimit.
//
// An error means that the sizes or the options are wrong, and nothing was solved. The options
// may have no Log, Callback, Newton or Start. Several goroutines read a shared matrix at once.
func SolveBatch(ctx context.Context, b *Batch, options *Options) (results []Result, err error) {
	defer catchPanic(&err)
	o, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	if o.Log != nil || o.Callback != nil || o.Newton != nil || o.Start != nil {
		return nil, errors.New("a batch takes no log, callback, custom Newton solver or start")
	}
	count, err := b.checkSizes()
	if err != nil {
		return nil, err
	}
	results = make([]Result, count)
	workers := min(o.Threads, count)
	o.Threads = 1
	var taken atomic.Int64
	work := func() {
		d, memory := driver.New(o.settings(o.progressCallback)), new(arena.Arena)
		for k := int(taken.Add(1)) - 1; k < count; k = int(taken.Add(1)) - 1 {
			results[k] = solveInBatch(ctx, d, new(b.problem(k)), memory)
		}
	}
	var others sync.WaitGroup
	for range workers - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
	return results, nil
}

// checkSizes returns the number of problems.
func (b *Batch) checkSizes() (count int, err error) {
	if b == nil {
		return 0, errors.New("the batch is nil")
	}
	names := [...]string{"c", "h", "b", "P", "G", "A", "the constant"}
	lengths := [...]int{len(b.C), len(b.H), len(b.B), len(b.P), len(b.G), len(b.A), len(b.Constant)}
	longest := ""
	for k, length := range lengths {
		if length > 1 && count > 1 && length != count {
			return 0, fmt.Errorf("the batch has %s for %d problems, but %s for %d", longest, count, names[k], length)
		}
		if length > count {
			count, longest = length, names[k]
		}
	}
	first := b.problem(0)
	for k := range count {
		p := b.problem(k)
		if len(p.C) != len(first.C) || len(p.H) != len(first.H) || len(p.B) != len(first.B) {
			return 0, fmt.Errorf("c, h and b have %d, %d and %d entries in problem %d, but %d, %d and %d in the first",
				len(p.C), len(p.H), len(p.B), k, len(first.C), len(first.H), len(first.B))
		}
		if err := input.CheckSizes(p.given()); err != nil {
			return 0, fmt.Errorf("problem %d: %w", k, err)
		}
	}
	return count, nil
}

func (b *Batch) problem(k int) Problem {
	return Problem{
		P: entryFor(k, b.P), G: entryFor(k, b.G), A: entryFor(k, b.A),
		C: entryFor(k, b.C), H: entryFor(k, b.H), B: entryFor(k, b.B), Constant: entryFor(k, b.Constant), Cones: b.Cones,
	}
}

func entryFor[T any](k int, entries []T) (entry T) {
	if len(entries) > 0 {
		entry = entries[min(k, len(entries)-1)]
	}
	return entry
}

// solveInBatch solves p with a driver and memory that may have solved others, and turns an error into a status.
func solveInBatch(ctx context.Context, d *driver.Driver, p *Problem, memory *arena.Arena) Result {
	d.Forget()
	memory.Reset()
	r, err := func() (r *Result, err error) {
		defer catchPanic(&err)
		return solveWith(ctx, d, p, nil, memory)
	}()
	if err != nil {
		r = new(resultOf(d.ReportNoIterate(&problem.Terms{C: p.C, B: p.B, H: p.H}, problem.NumericalError)))
		r.Status, r.Reason = InvalidInput, err.Error()
	}
	return *r
}
