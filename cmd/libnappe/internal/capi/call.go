// Package capi implements the functions of the C interface on Go values.
package capi

import (
	"context"
	"fmt"
	"time"

	"github.com/nappe-solver/nappe/structured/svm"
)

// Values are named []float64, []int64 and string values.
type Values map[string]any

// Reply is a listener's answer to an event.
type Reply int

// The replies, as in nappe.h.
const (
	Proceed Reply = iota
	Stop
	Singular
)

// Listener receives events, always on the goroutine of Call.
type Listener func(event string, values Values) Reply

// call is one call in progress.
type call struct {
	arguments
	ctx    context.Context
	cancel context.CancelFunc
	// listener is the caller's, or a relay to its goroutine.
	listener Listener
	// pollsItself says that no other goroutine sends the polls, and polled is the time into the solve of the last.
	pollsItself bool
	polled      time.Duration
}

type function func(*call) (Values, error)

var functions = map[string]function{
	"solve": solve, "solve.batch": solveBatch, "solver.new": newSolver, "solver.update": updateSolver,
	"solver.solve": solveAgain, "solver.free": freeSolver, "smooth": solveSmooth,
	"bounded_sdp": boundedSDP, "nuclear": nuclearNorm, "read": read, "l1": fitL1, "lasso": fitLasso, "logistic": fitLogistic,
	"svm.binary": training(svm.Binary), "svm.multiclass": training(svm.Multiclass), "svm.robust": training(svm.Robust), "svm.scores": svmScores,
}

// Call runs a function. The arguments are the caller's memory, and no
// reference to them outlives the call.
func Call(name string, values []Argument, listener Listener) (Values, error) {
	f := functions[name]
	if f == nil {
		return nil, fmt.Errorf("there is no function %q", name)
	}
	c := &call{arguments: arguments{values: values}, listener: listener}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	defer c.cancel()
	// A user's Newton solver is called too often to relay, and is a chance to stop as good as a poll.
	if listener == nil || c.has("newton") {
		return c.guarded(f)
	}
	if c.pollsItself = c.hasBriefIterations(name); c.pollsItself {
		return c.guarded(f)
	}
	return c.relayed(f)
}

// pollIfDue is called between the iterations of a solve.
func (c *call) pollIfDue(elapsed time.Duration) {
	if c.pollsItself && elapsed-c.polled >= pollInterval {
		c.polled = elapsed
		c.notify("poll", nil)
	}
}

func (c *call) guarded(f function) (results Values, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			results, err = nil, fmt.Errorf("internal error: %v", cause)
		}
	}()
	return f(c)
}

// pollInterval is how often a waiting caller is asked whether to stop: short enough for Ctrl-C to feel immediate.
const pollInterval = 50 * time.Millisecond

// relayed runs f on another goroutine, and serves its events and the polls on this one.
func (c *call) relayed(f function) (results Values, err error) {
	listener := c.listener
	requests, replies, done := make(chan func() Reply), make(chan Reply), make(chan struct{})
	c.listener = func(event string, values Values) Reply {
		requests <- func() Reply { return listener(event, values) }
		return <-replies
	}
	go func() {
		defer close(done)
		results, err = c.guarded(f)
	}()
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for {
		select {
		case request := <-requests:
			replies <- request()
		case <-ticker.C:
			if listener("poll", nil) == Stop {
				c.cancel()
			}
		case <-done:
			return results, err
		}
	}
}

// notify sends an event. A reply of Stop ends the solve.
func (c *call) notify(event string, values Values) Reply {
	if c.listener == nil {
		return Proceed
	}
	reply := c.listener(event, values)
	if reply == Stop {
		c.cancel()
	}
	return reply
}
