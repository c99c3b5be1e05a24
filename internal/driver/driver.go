// Package driver runs one solve. It reads the problem, and then makes the
// attempts that strategy.go lists until one of them earns a status. An attempt
// rewrites the problem, chooses a Newton solver and runs a method; each
// promising iterate is restored to the user's problem and checked there. Before the
// attempts, a small QP may be solved as it stands by the method in dualactive.go.
//
// A claim is a point of the user's problem that says what it is: a solution, or
// a certificate of one of the two kinds of infeasibility.
package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/method"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/check"
	"github.com/nappe-solver/nappe/internal/problem/input"
	"github.com/nappe-solver/nappe/kkt"
)

// Settings are the user's options with the defaults filled in. The root package documents them.
type Settings struct {
	Tolerance               float64
	MaxIterations, Threads  int
	TimeLimit               time.Duration
	Log                     io.Writer
	Callback                func(Progress) (proceed bool)
	Method                  string
	Splitting               When
	Newton                  kkt.Solver
	NoPresolve, NoStructure bool
	Vertex                  bool
}

// Driver holds a problem, and the state of its latest solve.
type Driver struct {
	settings Settings
	engine   *dense.Engine
	log      logger
	input    *input.Input
	claims   *claims
	// readVectors are the problem's as it was read, once Revalue has changed them.
	readVectors *problem.Terms
	// start is the memory of the user's starting point, and startPx that of P times its x.
	start   problem.Point
	startPx dense.Buffer
	// kept is the first attempt of SolveAgain, which reuses it. It is stale after a change of more than vectors.
	kept  *attempt
	stale bool
	dual  keptDualActive

	history    history
	began      time.Time
	iterations int
	newtonName string
	// status is the outcome, or empty while there is none.
	status problem.Status
	vertex vertex
}

// New returns a driver with no problem.
func New(s Settings) *Driver {
	return &Driver{settings: s, engine: dense.NewEngine(s.Threads), log: logger{s.Log}}
}

// Forget drops the problem and all that was found about it. The buffers of the dense routines stay.
func (d *Driver) Forget() { *d = Driver{settings: d.settings, engine: d.engine, log: d.log} }

// Configure changes the settings between solves. The threads stay as they were.
func (d *Driver) Configure(s Settings) { d.settings, d.log = s, logger{s.Log} }

// Begin starts the clock of a solve. It returns ctx with the time limit, which the dense routines then obey.
func (d *Driver) Begin(ctx context.Context) (context.Context, context.CancelFunc) {
	d.began, d.iterations, d.status, d.vertex = time.Now(), 0, "", vertex{}
	if ctx == nil {
		ctx = context.Background()
	}
	cancel := context.CancelFunc(func() {})
	if d.settings.TimeLimit > 0 {
		ctx, cancel = context.WithDeadline(ctx, d.began.Add(d.settings.TimeLimit))
	}
	d.engine.Watch(ctx)
	return ctx, cancel
}

// Read checks p and makes it the problem. After an error nothing has changed.
func (d *Driver) Read(p input.Problem) error {
	read := input.Compact
	if d.settings.Newton != nil {
		read = input.Operators
	} else if d.settings.NoStructure || d.settings.Splitting == Always {
		read = input.Explicit
	}
	if err := input.RefuseHermitian(p.Cones); err != nil && d.settings.Newton != nil {
		return err
	}
	embedding, err := input.Embed(&p)
	if err != nil {
		return err
	}
	in, err := read(d.engine, p)
	if err != nil {
		return err
	}
	in.Embedding = embedding
	if in.Data != nil {
		in.DropRoundingRows()
	}
	in.RotateCones()
	d.input, d.claims, d.readVectors = in, newClaims(d.engine, in), nil
	d.start, d.stale, d.dual = problem.Point{}, true, keptDualActive{}
	return nil
}

// Revalue changes the problem's vectors in place. If it returns false, the problem must be read again.
func (d *Driver) Revalue(t problem.Terms) bool {
	f := d.input.Form
	if d.readVectors == nil {
		d.readVectors = &problem.Terms{C: slices.Clone(f.C), B: slices.Clone(f.B), H: slices.Clone(f.H)}
	}
	return d.input.Revalue(d.input.Embedding.Terms(t)) && d.claims.units.Suit(d.readVectors, &f.Terms)
}

// Replace is Read between solves, where the last one's deadline no longer holds.
func (d *Driver) Replace(p input.Problem) error {
	d.engine.Watch(context.Background())
	return d.Read(p)
}

// Solve solves the problem, from start if that is not nil.
func (d *Driver) Solve(ctx context.Context, start *problem.Point) error {
	// A start has no way into the presolved problem.
	return d.solve(ctx, start, strategy{optionalRewrites: start == nil})
}

// SolveAgain is Solve with a first attempt that is kept from call to call.
func (d *Driver) SolveAgain(ctx context.Context, start *problem.Point) error {
	return d.solve(ctx, start, strategy{reusable: true})
}

func (d *Driver) solve(ctx context.Context, start *problem.Point, first strategy) error {
	if err := d.refuseVertex(); err != nil {
		return err
	}
	d.claims.reset(d.settings.Tolerance)
	d.claims.startsCrossover = d.settings.Vertex && len(d.input.Data.P.Value) == 0
	guess, err := d.readStart(start)
	if err != nil {
		return err
	}
	first.warm = guess != nil
	d.log.problem(d.settings, d.input, d.claims.units)
	if ray, found := d.input.Impossibility(); found {
		d.offer(ray, problem.Infeasibility)
		d.settle(ctx, false)
		return nil
	}
	if d.finishByDualActive(ctx, guess) {
		d.findVertex(ctx)
		return nil
	}
	a, err := d.prepare(ctx, first)
	if err != nil {
		return err
	}
	if guess == nil || !d.finishFromGuess(ctx, a, guess) {
		if err := d.run(ctx, a, guess); err != nil {
			return err
		}
	}
	h := &d.history
	*h = history{first: a, latest: [problem.Meanings]*attempt{problem.Solution: a}}
	defer func() { *h = history{} }()
	retried := false
	for _, propose := range laterAttempts {
		next, worthwhile := propose(d, h)
		if !worthwhile {
			continue
		}
		// What an earlier attempt found is worth more than a later one's refusal to start.
		if later, err := d.prepare(ctx, next); err == nil {
			d.log.printf("%s.\n", next.purpose)
			if err := d.run(ctx, later, nil); err != nil {
				return err
			}
			h.latest[next.only], retried = later, true
		}
	}
	if d.settle(ctx, retried); d.status == problem.Optimal {
		// If the dual active-set method was tried, it missed a solution, and would waste its time on the next.
		d.dual.Method = nil
	}
	d.findVertex(ctx)
	return nil
}

// run runs an attempt's methods in turn.
func (d *Driver) run(ctx context.Context, a *attempt, guess *problem.Point) error {
	if d.status != "" {
		// An attempt that only follows up a status leaves the name of the one that found it.
		defer func(name string) { d.newtonName = name }(d.newtonName)
	}
	if guess = a.rewrites.forward(guess); a.trial != nil {
		if handsOver, err := d.runTrial(ctx, a, guess); !handsOver {
			return err
		}
	}
	d.newtonName = a.newtonName
	d.log.header(a.newtonName)
	return d.runMethod(ctx, a, a.method, guess)
}

// runMethod lets a method propose points until the monitor stops it, or it stalls.
func (d *Driver) runMethod(ctx context.Context, a *attempt, m method.Method, guess *problem.Point) error {
	d.status = ""
	a.monitor.reset()
	err := m.Run(ctx, guess, &a.monitor)
	if err != nil && !errors.Is(err, method.ErrStalled) && !errors.Is(err, ctx.Err()) {
		return fmt.Errorf("the Newton solver failed at iteration %d: %w", d.iterations, err)
	}
	if d.status == "" && ctx.Err() != nil {
		d.status = StatusOf(ctx)
	}
	a.monitor.offerBest()
	d.status = cmp.Or(d.claims.proven(), d.status)
	return nil
}

// offer has a point of the user's problem checked, and ends the attempt if there is nothing more to gain.
func (d *Driver) offer(p problem.Point, as problem.Meaning) check.Measures {
	m := d.claims.consider(p, as)
	if d.claims.isFinal(as) {
		d.status = as.Status()
	}
	return m
}

// settle gives a solve that stalled the best status that its claims earn.
func (d *Driver) settle(ctx context.Context, retried bool) {
	switch almost := d.claims.almostStatus(); {
	case d.status == problem.IterationLimit && retried && almost != problem.NumericalError:
		d.status = almost
	case d.status != "":
	case ctx.Err() != nil:
		d.status = StatusOf(ctx)
	default:
		d.status = almost
	}
}

// StatusOf returns the status of a solve whose context has ended.
func StatusOf(ctx context.Context) problem.Status {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return problem.TimeLimit
	}
	return problem.Interrupted
}
