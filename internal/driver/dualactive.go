package driver

import (
	"cmp"
	"context"

	"github.com/nappe-solver/nappe/internal/method/dualactive"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/check"
)

// dualActiveName takes the place of the Newton solver's in the result.
const dualActiveName = "dual active set"

// usualRounds is what that method takes. A lower iteration limit is mostly met, and the loop's early iterates are the nearer to feasible.
const usualRounds = 10

// dualActive returns the dual active-set method if the problem and the settings suit it, and otherwise nil.
func (d *Driver) dualActive() *dualactive.Method {
	if d.settings.Newton != nil || d.settings.Splitting != IfCheaper || d.settings.MaxIterations < usualRounds || !d.detectsStructure(strategy{}) {
		return nil
	}
	if !d.dual.isPlanned {
		d.dual.Method = dualactive.New(d.engine, d.input.Data, d.claims.units, d.input.Root)
		// Cancelled routines leave garbage.
		if d.dual.isPlanned = d.engine.Err() == nil; !d.dual.isPlanned {
			return nil
		}
	}
	return d.dual.Method
}

// keptDualActive is that method, or nil, for the problem as it was last read.
type keptDualActive struct {
	*dualactive.Method
	isPlanned bool
}

// finishByDualActive tries the dual active-set method, which needs no rewrite, and reports whether that has ended the solve.
func (d *Driver) finishByDualActive(ctx context.Context, guess *problem.Point) bool {
	m := d.dualActive()
	if m == nil {
		return false
	}
	if d.newtonName = dualActiveName; guess != nil {
		if d.tryAsItStands(ctx, nil, guess); d.status != "" {
			return true
		}
		d.claims.forget(problem.Solution)
	}
	d.log.dualActiveHeader()
	if d.runDualActive(ctx, m, guess); d.status != "" {
		return true
	}
	// The loop has the whole iteration limit.
	d.claims.forget(problem.Solution)
	d.iterations = 0
	d.log.printf("The active set did not settle; changing to the interior-point method.\n")
	return false
}

// runDualActive counts each round as an iteration. It leaves no status if the loop is to take over.
func (d *Driver) runDualActive(ctx context.Context, m *dualactive.Method, guess *problem.Point) {
	f := d.input.Form
	sides := 1 + f.Largest(f.B, f.H)
	m.Start(guess)
	for state := dualactive.Running; state != dualactive.Failed; state, d.iterations = m.Round(), d.iterations+1 {
		var measures check.Measures
		if state == dualactive.Solved {
			measures = d.offer(m.Point(f), problem.Solution)
		} else {
			objective, violation := m.Estimate()
			measures.Primal, measures.Dual, measures.PrimalResidual = objective, objective, violation/sides
		}
		progress := d.progress(measures)
		d.log.steps(progress, m.Steps())
		switch proceed := d.settings.Callback(progress); {
		case d.status != "":
			return
		case !proceed || ctx.Err() != nil:
			d.offer(m.Point(f), problem.Solution)
			d.status = cmp.Or(d.claims.proven(), StatusOf(ctx))
			return
		case state == dualactive.Solved || d.iterations >= d.settings.MaxIterations:
			return
		}
	}
}
