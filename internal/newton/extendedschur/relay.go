package extendedschur

import (
	"context"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/kkt"
)

// Until returns a solver that is s until that runs out of digits, and from then on the one that next builds.
// That one must also meet the third block row on the PSD cones.
func (s *Solver) Until(next func() kkt.Solver) kkt.Solver { return &relay{Solver: s, build: next} }

type relay struct {
	*Solver
	build func() kkt.Solver
	next  kkt.Solver
}

func (r *relay) Factor(ctx context.Context, w cone.Scaling) error {
	if r.next == nil {
		if err := r.Solver.Factor(ctx, w); err != nil || !r.factor.IsExhausted() {
			return err
		}
		r.next = r.build()
	}
	if next, ok := r.next.(interface{ Regularize(primal, dual float64) }); ok {
		next.Regularize(r.primal, r.dual)
	}
	return r.next.Factor(ctx, w)
}

func (r *relay) Solve(v kkt.Vector) error {
	if r.next != nil {
		return r.next.Solve(v)
	}
	return r.Solver.Solve(v)
}
