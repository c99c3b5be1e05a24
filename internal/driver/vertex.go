package driver

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/method/crossover"
	"github.com/nappe-solver/nappe/internal/problem"
)

// exactError is an error that only rounding explains. A solution on an active set may have it even if the interior point had less.
const exactError = 1e-12

// crossoverShare of the tolerance is the gap that the iterations aim at before a crossover. That takes one or two
// more, and can save thousands of simplex steps, as it shows better which variables are at their bounds.
const crossoverShare = 1e-2

// finalGap returns the relative gap that the iterations aim at.
func (c *claims) finalGap() float64 {
	if c.startsCrossover {
		return crossoverShare * c.tolerance
	}
	return c.tolerance
}

// vertex is what came of the step from the interior optimum to an exact one.
type vertex struct {
	// basis is nil unless the step succeeded, and failure is empty unless it failed.
	basis   *crossover.Basis
	failure string
}

// refuseVertex returns an error if a vertex is asked for where none can be had.
func (d *Driver) refuseVertex() error {
	if !d.settings.Vertex {
		return nil
	}
	cones := d.input.Form.Cones
	if k := slices.IndexFunc(cones, func(c cone.Cone) bool { return c.Kind() != cone.KindNonnegative }); k >= 0 {
		return fmt.Errorf("a vertex needs linear constraints, but cone %d is %v, whose boundary is curved", k, cones[k])
	}
	if d.input.Data == nil {
		return errors.New("a vertex needs the entries of the matrices, which a custom Newton solver hides")
	}
	return nil
}

// findVertex replaces an interior optimum by an exact one, if that is asked for and passes the check.
func (d *Driver) findVertex(ctx context.Context) {
	if !d.settings.Vertex || d.status != problem.Optimal && d.status != problem.AlmostOptimal {
		return
	}
	counts, err := crossover.Run(ctx, d.engine, d.input.Data, d.claims.units, d.claims.best[problem.Solution].Point, d.judgeVertex)
	d.log.printf("Vertex:     %d pushes, %d steps\n", counts.Pushes, counts.Steps)
	switch {
	case d.vertex.basis != nil:
		d.renumberBasis()
	case ctx.Err() == nil:
		d.vertex.failure = fmt.Sprintf("The step to a vertex failed, as %v; the interior answer stands.", err)
	case StatusOf(ctx) == problem.TimeLimit:
		d.vertex.failure = "The step to a vertex ran out of time; the interior answer stands."
	default:
		d.vertex.failure = "The step to a vertex was interrupted; the interior answer stands."
	}
}

// judgeVertex takes a point that passes the check. That of a quadratic program must also be no worse than the one before.
func (d *Driver) judgeVertex(p problem.Point, basis crossover.Basis) (accepted, exact bool) {
	best, allowed := &d.claims.best[problem.Solution], d.claims.tolerance
	if len(d.input.Data.P.Value) > 0 {
		allowed = min(allowed, max(best.error, exactError))
	}
	if !d.claims.replaceSolution(p, allowed) {
		return false, false
	}
	d.status, d.vertex.basis = problem.Optimal, &basis
	return true, best.error <= exactError
}

// replaceSolution makes p the best solution if its error is within the allowed one.
func (c *claims) replaceSolution(p problem.Point, allowed float64) bool {
	best := &c.best[problem.Solution]
	old := *best
	c.forget(problem.Solution)
	best.Point = problem.Point{}
	if c.consider(p, problem.Solution); best.error <= allowed {
		return true
	}
	*best = old
	return false
}

// renumberBasis gives the rows of the basis the user's numbers, which count those with no limit too.
func (d *Driver) renumberBasis() {
	var given []int
	for row := range d.input.Finite.Rows() {
		if d.input.Finite.Keeps(row) {
			given = append(given, row)
		}
	}
	for k, row := range d.vertex.basis.Rows {
		d.vertex.basis.Rows[k] = given[row]
	}
}
