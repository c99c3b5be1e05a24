package nappe

import (
	"context"
	"fmt"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/equilibrate"
	"github.com/nappe-solver/nappe/internal/ipm"
	"github.com/nappe-solver/nappe/internal/machine"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/structure"
	"github.com/nappe-solver/nappe/kkt"
)

// attempt is the user's problem rewritten and made ready for the loop.
type attempt struct {
	// rewrites are in the order of their application.
	rewrites []problem.Rewrite
	// reduced is set if the problem could be tried again with fewer rewrites.
	reduced bool
	// scaling is the last rewrite, or nil under a user's Newton solver.
	scaling *equilibrate.Scaling
	form    *problem.Form
	loop    *ipm.Loop
	monitor monitor
}

// prepare builds an attempt, with or without the optional rewrites. Presolve may settle the status instead.
func (s *session) prepare(ctx context.Context, rewrite bool) (*attempt, error) {
	a := &attempt{form: s.input.Form}
	solver := s.Newton
	if solver != nil {
		if k := slices.IndexFunc(a.form.Cones, isOnPattern); k >= 0 {
			return nil, fmt.Errorf("cone %d is on a pattern, but a custom Newton solver needs whole PSD cones", k)
		}
		if err := fitLoop(&a.form.Terms); err != nil {
			return nil, err
		}
		s.newtonName, solver = nameOf(solver), s.input.Finite.Solver(solver)
	} else {
		d, err := s.rewrite(ctx, a, rewrite && s.guess == nil)
		if err != nil || s.status != "" {
			return nil, err
		}
		if err := fitLoop(&d.Terms); err != nil {
			return nil, err
		}
		a.scaling = equilibrate.New(d)
		d = a.scaling.Apply(d)
		a.rewrites, a.form = append(a.rewrites, a.scaling), d.Form()
		if solver, err = structure.Choose(s.engine, d, string(s.Method)); err != nil {
			return nil, err
		}
		s.newtonName = nameOf(solver)
	}
	a.loop = ipm.New(s.engine, a.form, solver)
	a.monitor = newMonitor(s, a)
	return a, nil
}

func isOnPattern(c cone.Cone) bool { return c.Pattern() != nil }

func nameOf(solver kkt.Solver) string {
	if named, ok := solver.(kkt.Named); ok {
		return named.Name()
	}
	return "custom"
}

// fitLoop refuses a problem whose iterates alone would not fit in memory.
func fitLoop(t *problem.Terms) error {
	// About this many vectors of each length are alive in a solve.
	const vectors = 50
	return machine.Fit("the problem", 8*vectors*float64(len(t.C)+len(t.B)+len(t.H)))
}

// rewrite presolves and decomposes the problem.
func (s *session) rewrite(_ context.Context, _ *attempt, _ bool) (*problem.Data, error) {
	return s.input.Data, nil
}

// restore takes a point of the loop to the user's problem.
func (a *attempt) restore(p problem.Point, as problem.Meaning) problem.Point {
	for _, r := range slices.Backward(a.rewrites) {
		p = r.Restore(p, as)
	}
	return p
}

// start takes a guess to the loop's problem, in place. Only the scaling has a
// way there, so a guess is dropped if a pattern had to be expanded.
func (a *attempt) start(guess *problem.Point) *problem.Point {
	if guess == nil || len(a.rewrites) > 1 {
		return nil
	}
	if a.scaling != nil {
		a.scaling.Scale(*guess)
	}
	return guess
}
