package driver

import (
	"context"

	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/input"
	"github.com/nappe-solver/nappe/internal/rewrite/facial"
)

func (d *Driver) reducesFaces(s strategy) bool {
	return s.optionalRewrites && !d.settings.NoPresolve && s.only == problem.Solution && !s.afterStall && !s.keepsCones
}

// reduceFaces returns data on its faces, or nil, and notes in r how to tell whether there are more.
func (d *Driver) reduceFaces(ctx context.Context, s strategy, r *rewrites, data *problem.Data) *facial.Reduction {
	o := facial.Options{
		Engine: d.engine, Units: d.unitsOf, Tolerance: d.settings.Tolerance, IsDual: r.dual != nil, Thorough: s.allFaces,
		Vertex: func(lp *problem.Data) []float64 { return vertexOf(ctx, lp) },
	}
	reduced := facial.Reduce(data, o)
	rows := len(data.H)
	if r.onFaces = reduced != nil; r.onFaces {
		rows, r.shrinksMatrix = len(reduced.Data.H), reduced.ShrinksMatrix()
	}
	r.hasMoreFaces = func() bool {
		o.Thorough = true
		all := facial.Reduce(data, o)
		return all != nil && len(all.Data.H) < rows
	}
	return reduced
}

// vertexOf returns an optimal vertex of an auxiliary linear program, or nil.
func vertexOf(ctx context.Context, lp *problem.Data) []float64 {
	// The vertex is exact whatever the tolerance, and a program that needs more iterations is not worth them.
	const tolerance, mostIterations = 1e-8, 50
	d := New(Settings{Tolerance: tolerance, MaxIterations: mostIterations, Threads: 1, Vertex: true, Callback: func(Progress) bool { return true }})
	ctx, cancel := d.Begin(ctx)
	defer cancel()
	if d.Read(input.Problem{G: lp.G, A: lp.A, Terms: lp.Terms}) != nil || d.Solve(ctx, nil) != nil || d.vertex.basis == nil {
		return nil
	}
	return d.claims.best[problem.Solution].X
}
