package nappe

import (
	"context"

	"github.com/nappe-solver/nappe/internal/problem"
)

// rayHint is the residual of a ray, over its slope, that makes a search for it worth its time.
const rayHint = 1e-3

// retry follows an attempt that proved nothing with ones that differ from it.
// What an earlier attempt found is worth more than a later one's refusal to start.
func (s *session) retry(ctx context.Context, first *attempt) error {
	defer s.settle(ctx)
	otherStart := s.guess != nil || first.loop.StartsPlain()
	s.guess = nil
	for _, as := range [...]problem.Meaning{problem.Infeasibility, problem.Unboundedness} {
		if err := s.seekCertificate(ctx, as); err != nil {
			return err
		}
	}
	if s.status != "" || s.Newton != nil && !otherStart {
		return nil
	}
	a, err := s.prepare(ctx, approach{presolved: !first.presolved}, nil)
	if err != nil {
		return nil
	}
	s.logf("Stalled; starting again.\n")
	a.loop.TakeNoShortcuts()
	return s.run(ctx, a)
}

// seekCertificate solves for a certificate alone, if the iterates have hinted at one.
func (s *session) seekCertificate(ctx context.Context, as problem.Meaning) error {
	if s.status != "" || s.Newton != nil || !(s.rayNearness[as] <= rayHint) || s.best[problem.Solution].error <= almostTolerance {
		return nil
	}
	a, err := s.prepare(ctx, approach{only: as}, nil)
	if err != nil {
		return nil
	}
	s.logf("Stalled; looking for a certificate alone.\n")
	return s.run(ctx, a)
}
