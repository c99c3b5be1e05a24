package capi

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/nappe-solver/nappe"
)

func solve(c *call) (Values, error) {
	ch := &channel{c}
	p, o := ch.problem(), ch.options()
	o.Start = c.start()
	values := c.resultForm()
	if c.has("newton") {
		o.Newton = ch.newton(p)
	}
	if err := c.finish(); err != nil {
		return nil, err
	}
	r, err := nappe.Solve(c.ctx, p, o)
	if err != nil {
		return nil, err
	}
	return values(r), nil
}

// resultForm returns the function that turns a result into values. Those share no memory
// with it, as another call may reuse a solver's before they are copied out.
func (a *arguments) resultForm() func(*nappe.Result) Values {
	if a.has("python.result") {
		numbers := a.floats("python.result")
		return func(r *nappe.Result) Values { return packResult(numbers, r) }
	}
	return func(r *nappe.Result) Values {
		own := *r
		own.Point = nappe.Point{X: slices.Clone(r.X), Y: slices.Clone(r.Y), Z: slices.Clone(r.Z), S: slices.Clone(r.S)}
		return resultValues(&own)
	}
}

// packedTexts is the room, in numbers, for the status and the name of the Newton solver.
const packedTexts = 12

// packResult is for python.c, and is no part
// of the C interface. It overwrites numbers with the iterations, the measures, two C
// strings, and then x, y, z and s, with room for the half that a certificate lacks. It returns the reason, if there is one.
func packResult(numbers []float64, r *nappe.Result) (rest Values) {
	measures := measuresOf(r.Progress)
	numbers[0] = float64(r.Iterations)
	numbers = numbers[1+copy(numbers[1:], measures[:]):]
	clear(numbers[:packedTexts])
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&numbers[0])), packedTexts*unsafe.Sizeof(numbers[0])-1), string(r.Status)+"\x00"+r.NewtonSolver)
	point := numbers[packedTexts:]
	zAt := len(point) - 2*max(len(r.Z), len(r.S))
	copy(point, r.X)
	copy(point[zAt-len(r.Y):], r.Y)
	copy(point[zAt:], r.Z)
	copy(point[len(point)-len(r.S):], r.S)
	if r.Reason == "" {
		return nil
	}
	return Values{"reason": r.Reason}
}

func (c *channel) newton(p *nappe.Problem) *newton {
	n := &newton{channel: c, cones: p.Cones}
	if len(n.cones) == 0 {
		n.cones = append(n.cones, newCone(0, len(p.H), nil))
	}
	switch form := c.text("newton"); {
	case c.listener == nil:
		c.fail("a Newton solver needs a callback")
	case form == "unscaled":
		n.unscaled = true
	case form != "scaled":
		c.fail("the argument \"newton\" is %q, but must be \"scaled\" or \"unscaled\"", form)
	}
	return n
}

// keptSolver is a reusable solver behind a handle.
type keptSolver struct {
	busy sync.Mutex
	channel
	solver *nappe.Solver
	// brief says that the last solve took under briefSolve or, before the first, that the problem is small.
	brief atomic.Bool
}

const (
	// briefSolve is so far under the poll interval that even the iteration limit is reached unnoticed.
	briefSolve = 5 * time.Millisecond
	// With at most briefOrder variables and rows, even a dense Newton matrix is factored within the poll interval.
	briefOrder = 1000
)

// hasBriefIterations reports whether polls between the iterations are frequent enough. The call then
// stays on the caller's thread, as handing it to another takes as long as a small solve.
func (a *arguments) hasBriefIterations(name string) bool {
	if name == "solve" || name == "solver.new" {
		return a.length("c")+a.length("h")+a.length("b") <= briefOrder
	}
	handle := integersOf(a.find("solver"))
	if len(handle) != 1 {
		return false
	}
	found, ok := handles.solvers.Load(handle[0])
	return ok && (name == "solver.free" || found.(*keptSolver).brief.Load())
}

// handles is the only state that outlives a call: C cannot hold a Go pointer.
var handles struct {
	solvers sync.Map
	last    atomic.Int64
}

func newSolver(c *call) (Values, error) {
	k := &keptSolver{channel: channel{c}}
	defer func() { k.call = nil }()
	p, o := k.problem(), k.options()
	err := c.finish()
	if err == nil {
		k.solver, err = nappe.NewSolver(p, o)
	}
	if err != nil {
		return nil, err
	}
	k.brief.Store(c.pollsItself)
	handle := handles.last.Add(1)
	handles.solvers.Store(int(handle), k)
	return Values{"solver": []int64{handle}}, nil
}

// withSolver runs use on the solver that the call names, with its events going to this call.
func withSolver(c *call, use func(*keptSolver) (Values, error)) (Values, error) {
	handle := c.integer("solver")
	found, ok := handles.solvers.Load(handle)
	if !ok {
		return nil, fmt.Errorf("there is no solver %d", handle)
	}
	k := found.(*keptSolver)
	if !k.busy.TryLock() {
		return nil, fmt.Errorf("solver %d is in use by another call", handle)
	}
	defer k.busy.Unlock()
	k.call = c
	defer func() { k.call = nil }()
	return use(k)
}

func updateSolver(c *call) (Values, error) {
	return withSolver(c, func(k *keptSolver) (Values, error) {
		u := nappe.Update{P: k.quadratic(), G: k.operand("G"), A: k.operand("A"), C: c.floats("c"), H: c.floats("h"), B: c.floats("b")}
		if c.has("constant") {
			u.Constant = new(c.float("constant"))
		}
		if err := c.finish(); err != nil {
			return nil, err
		}
		return nil, k.solver.Update(u)
	})
}

func solveAgain(c *call) (Values, error) {
	return withSolver(c, func(k *keptSolver) (Values, error) {
		start, values := c.start(), c.resultForm()
		if err := c.finish(); err != nil {
			return nil, err
		}
		r, err := k.solver.Solve(c.ctx, start)
		if err != nil {
			return nil, err
		}
		k.brief.Store(r.Elapsed < briefSolve)
		return values(r), nil
	})
}

func freeSolver(c *call) (Values, error) {
	handles.solvers.Delete(c.integer("solver"))
	return nil, c.finish()
}
