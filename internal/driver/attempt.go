package driver

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/method"
	"github.com/nappe-solver/nappe/internal/method/ipm"
	"github.com/nappe-solver/nappe/internal/newton"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
	"github.com/nappe-solver/nappe/internal/rewrite/presolve"
	"github.com/nappe-solver/nappe/internal/system/machine"
	"github.com/nappe-solver/nappe/kkt"
)

// attempt is the user's problem rewritten by a strategy, with a method that is ready to run on it.
type attempt struct {
	strategy
	rewrites rewrites
	form     *problem.Form
	plan     newton.Plan
	// newtonName is the Newton solver's, for the log and the result.
	newtonName string
	// method is the interior-point loop, and trial goes before it. Either may be nil.
	method method.Method
	trial  *trial
	// startsWithShortcuts says that a run without them would differ from its first step.
	startsWithShortcuts bool
	// wasAccurate says that the loop has turned to the most accurate Newton solver.
	wasAccurate bool
	monitor     monitor
}

// prepare returns the attempt of a strategy: a new one, or the kept one with the problem's new vectors.
func (d *Driver) prepare(ctx context.Context, s strategy) (*attempt, error) {
	if !s.reusable {
		return d.newAttempt(ctx, s, nil)
	}
	var earlier newton.Plan
	if a := d.kept; a != nil && (d.stale || !a.rewrites.onlyScale()) {
		earlier = a.plan
	} else if a != nil {
		if a.strategy = s; a.rewrites.scaling != nil {
			a.rewrites.scaling.ScaleVectors(&a.form.Terms, &d.input.Form.Terms)
		}
		return a, nil
	}
	a, err := d.newAttempt(ctx, s, earlier)
	if err == nil {
		d.kept, d.stale = a, false
	}
	return a, err
}

// newAttempt builds an attempt. It may reuse the ordering of an earlier plan, which may be nil.
func (d *Driver) newAttempt(ctx context.Context, s strategy, earlier newton.Plan) (*attempt, error) {
	a := &attempt{strategy: s, form: d.input.Form, plan: earlier}
	if err := d.addMethods(ctx, a); err != nil {
		return nil, err
	}
	a.monitor = newMonitor(d, a)
	return a, nil
}

func (d *Driver) addMethods(ctx context.Context, a *attempt) error {
	if d.settings.Newton != nil {
		return d.addCustomLoop(a)
	}
	data, err := d.scaledProblem(ctx, a)
	if err != nil {
		return err
	}
	return d.chooseMethods(ctx, a, data)
}

func (d *Driver) addCustomLoop(a *attempt) error {
	if k := slices.IndexFunc(a.form.Cones, isOnPattern); k >= 0 {
		return fmt.Errorf("cone %d is on a pattern, but a custom Newton solver needs whole PSD cones", k)
	}
	if err := fitIterates(&a.form.Terms); err != nil {
		return err
	}
	a.newtonName = nameOf(d.settings.Newton)
	d.setLoop(a, ipm.Solvers{First: d.input.Finite.Solver(d.settings.Newton)})
	return nil
}

// addLoop gives an attempt the interior-point loop, with the Newton solvers that suit its scaled problem.
func (d *Driver) addLoop(ctx context.Context, a *attempt, data *problem.Data) error {
	request := newton.Request{Method: d.settings.Method, Earlier: a.plan, NoStructure: !d.detectsStructure(a.strategy)}
	plan, err := newton.Choose(d.engine, data, request)
	if err != nil || ctx.Err() != nil {
		return cmp.Or(err, ctx.Err())
	}
	a.plan, a.form = plan, newton.Form(data, plan)
	solvers := ipm.Solvers{First: plan.Solver(), Fallback: d.fallback(a, data)}
	if a.newtonName = nameOf(solvers.First); a.rewrites.lifted {
		a.newtonName = "low-rank P, " + a.newtonName
	}
	d.setLoop(a, solvers)
	return nil
}

func (d *Driver) setLoop(a *attempt, solvers ipm.Solvers) {
	loop := ipm.New(d.engine, a.form, solvers)
	if a.noShortcuts {
		loop.TakeNoShortcuts()
	}
	if a.rewrites.shrinksMatrix {
		loop.ExpectInterior()
	}
	if a.reusable {
		loop.Reserve()
	}
	a.method, a.startsWithShortcuts = loop, loop.StartsWithTauFixed()
}

func (d *Driver) scaledProblem(ctx context.Context, a *attempt) (*problem.Data, error) {
	r := &a.rewrites
	if a.rescales != nil {
		*r = *a.rescales
		return d.scale(r, a.units), nil
	}
	data, err := d.rewrite(ctx, a.strategy, r)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(fitIterates(&data.Terms), ctx.Err()); err != nil {
		return nil, err
	}
	r.unscaled, r.geometry = data, d.geometryOf(data)
	u := d.claims.units
	if a.givenUnits {
		u = units.Given(data, r.geometry)
	} else if reduced, ok := onlyPresolve(r); ok {
		u = reduced.Units(u)
		u.Adapt(data, r.geometry)
	} else if data != d.input.Data {
		u = units.Estimate(data, r.geometry)
	}
	return d.scale(r, u), ctx.Err()
}

func onlyPresolve(r *rewrites) (*presolve.Reduction, bool) {
	if len(r.steps) != 1 {
		return nil, false
	}
	reduced, ok := r.steps[0].(*presolve.Reduction)
	return reduced, ok
}

// detectsStructure reports whether an attempt looks for dense, low-rank and matrix structure.
func (d *Driver) detectsStructure(s strategy) bool {
	return !d.settings.NoStructure && d.settings.Method == "" && !s.afterStall && d.input.Data.Factored == nil
}

func isOnPattern(c cone.Cone) bool { return c.Pattern() != nil }

func nameOf(solver kkt.Solver) string {
	if named, ok := solver.(kkt.Named); ok {
		return named.Name()
	}
	return "custom"
}

// fitIterates refuses a problem whose iterates alone would not fit in memory.
func fitIterates(t *problem.Terms) error {
	// About this many vectors of each length are alive in a solve.
	const vectors = 50
	return machine.Fit("the problem", 8*vectors*float64(len(t.C)+len(t.B)+len(t.H)))
}
