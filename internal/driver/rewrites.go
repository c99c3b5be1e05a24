package driver

import (
	"context"
	"slices"

	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/psdrows"
	"github.com/nappe-solver/nappe/internal/problem/units"
	"github.com/nappe-solver/nappe/internal/rewrite/center"
	"github.com/nappe-solver/nappe/internal/rewrite/chordal"
	"github.com/nappe-solver/nappe/internal/rewrite/decouple"
	"github.com/nappe-solver/nappe/internal/rewrite/dualize"
	"github.com/nappe-solver/nappe/internal/rewrite/hermitian"
	"github.com/nappe-solver/nappe/internal/rewrite/lowrank"
	"github.com/nappe-solver/nappe/internal/rewrite/matrixform"
	"github.com/nappe-solver/nappe/internal/rewrite/presolve"
	"github.com/nappe-solver/nappe/internal/rewrite/scale"
)

// rewrites lead from the user's problem to the one that a method sees.
type rewrites struct {
	// steps are in the order of their application.
	steps []problem.Rewrite
	// dual is the one among them that trades the problem for its dual, or nil.
	dual *dualize.Problem
	// scaling is the last, or nil under a user's Newton solver.
	scaling *scale.Scaling
	// unscaled is the problem before it, with its geometry and the units that the scaling goes to.
	unscaled *problem.Data
	geometry *problem.Geometry
	units    *units.Units
	// lifted says that a factor has taken the place of P, and presolved that presolve is among the steps.
	lifted, presolved bool
	// onFaces says that facial reduction is, and shrinksMatrix that it took rows from a PSD cone.
	onFaces, shrinksMatrix bool
	// hasMoreFaces finds out whether it could have gone further, and is nil if it was not tried.
	hasMoreFaces func() bool
}

// rewrite applies the rewrites of a strategy, all but the scaling, and returns the problem that they leave.
func (d *Driver) rewrite(ctx context.Context, s strategy, r *rewrites) (*problem.Data, error) {
	data := d.input.Data
	apply := func(step problem.Rewrite, result *problem.Data, label string) {
		result.Memory = data.Memory
		data, r.steps = result, append(r.steps, step)
		d.log.size(label, data)
	}
	if s.only != problem.Solution {
		stripped, back := data.Stripped(s.only)
		apply(back, stripped, "")
	}
	if data.Factored != nil {
		return data, nil
	}
	if !s.keepsColumns {
		if centered := center.Columns(data); centered != nil {
			apply(centered, centered.Data, "Centred:")
		}
	}
	if d.detectsStructure(s) {
		if l := lowrank.Lift(data, d.input.Factor); l != nil {
			r.lifted = true
			apply(l, l.Data, "Factored P:")
		}
		for _, step := range matrixform.Steps(data, d.input.Rotation) {
			apply(step.Rewrite, step.Data, "")
		}
	}
	var presolved *problem.Data
	reduce := func() {
		if s.optionalRewrites && !d.settings.NoPresolve && ctx.Err() == nil && data != presolved {
			if reduced := presolve.Reduce(data, d.unitsOf); reduced != nil {
				r.presolved = true
				apply(reduced, reduced.Data, "Presolved:")
			}
			presolved = data
		}
	}
	if d.detectsStructure(s) {
		// A matrix equation repeats its rows, which would make a matrix variable look costly.
		if survey := psdrows.NewSurvey(data); survey != nil && survey.MayHoldMatrixVariable() && len(data.B) > 0 {
			reduce()
		}
		d.findHermitian(s, data, apply)
	}
	if s.optionalRewrites && d.detectsStructure(s) {
		if blocks := decouple.Split(data); blocks != nil {
			apply(blocks, blocks.Data, "Decoupled:")
		}
		if r.dual = dualize.OfMatrixVariables(data); r.dual != nil {
			apply(r.dual, r.dual.Data, "Dual:")
		}
	}
	if d.reducesFaces(s) {
		if reduced := d.reduceFaces(ctx, s, r, data); reduced != nil {
			apply(reduced, reduced.Data, "On faces:")
		}
	}
	reduce()
	cliques, err := chordal.Decompose(d.engine, data, s.optionalRewrites && !d.settings.NoStructure)
	switch {
	case cliques == nil || err != nil:
	case cliques.Split:
		apply(cliques, cliques.Data, "Decomposed:")
	default:
		apply(cliques, cliques.Data, "")
	}
	return data, err
}

// findHermitian applies the rewrites of Hermitian cones.
func (d *Driver) findHermitian(s strategy, data *problem.Data, apply func(problem.Rewrite, *problem.Data, string)) {
	aligned := hermitian.Align(data)
	if aligned == nil {
		return
	}
	d.log.printf("Hermitian:  %d of the PSD cones\n", aligned.Count)
	split := aligned.Split(d.input.Rotation)
	// Alone, the alignment saves too little to be worth a starting point.
	if aligned.Data != data && (split != nil || s.optionalRewrites) {
		apply(aligned, aligned.Data, "")
	}
	if split != nil {
		apply(split, split.Data, "Real form:")
	}
}

// unitsOf returns the own units of the user's problem, or of a rewritten one.
func (d *Driver) unitsOf(data *problem.Data) *units.Units {
	if data == d.input.Data {
		return d.claims.units
	}
	return units.Estimate(data, d.geometryOf(data))
}

func (d *Driver) geometryOf(data *problem.Data) *problem.Geometry {
	if data == d.input.Data {
		return d.input.Geometry
	}
	return data.Geometry(d.input.Rotation)
}

// scale adds the scaling to the given units, and returns the scaled problem.
func (d *Driver) scale(r *rewrites, u *units.Units) *problem.Data {
	r.units, r.scaling = u, scale.New(u, r.geometry)
	r.steps = append(r.steps, r.scaling)
	return r.scaling.Apply(r.unscaled)
}

// withoutScaling returns the same rewrites, ready for another scaling.
func (r rewrites) withoutScaling() rewrites {
	r.steps = slices.Clone(r.steps[:len(r.steps)-1])
	return r
}

// meaning returns what a claim about the rewritten problem says of the user's.
func (r *rewrites) meaning(as problem.Meaning) problem.Meaning {
	if r.dual != nil {
		return as.Mirrored()
	}
	return as
}

// restore takes a point of the rewritten problem to the user's, and says what it means there.
func (r *rewrites) restore(p problem.Point, as problem.Meaning) (problem.Point, problem.Meaning) {
	for _, step := range slices.Backward(r.steps) {
		if step == problem.Rewrite(r.dual) {
			as = as.Mirrored()
		}
		p = step.Restore(p, as)
	}
	return p, as
}

// onlyScale reports whether there is no rewrite but the scaling.
func (r *rewrites) onlyScale() bool { return len(r.steps) <= 1 }

// forward takes a guess to the rewritten problem, in place. Only the scaling
// has a way there, so the guess is dropped if there is any other rewrite.
func (r *rewrites) forward(guess *problem.Point) *problem.Point {
	if guess == nil || !r.onlyScale() {
		return nil
	}
	if r.scaling != nil {
		r.scaling.Scale(*guess)
	}
	return guess
}
