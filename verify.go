package nappe

import (
	"fmt"
	"math"
	"time"

	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/problem"
)

// Verify applies the check behind a status to a point from anywhere. It
// returns the point's measures, and an error that says what fails if the point
// does not earn the status. A tolerance of 0 is the default, and an "almost"
// status is checked at 1e-5 if that is looser. A nil S stands for h − Gx, or
// for −Gx on a ray.
//
// On a [cone.PSDOnPattern] it checks the equations and the gap, but not that s
// and z are semidefinite.
func Verify(p *Problem, point *Point, status Status, tolerance float64) (progress Progress, err error) {
	defer catchPanic(&err)
	o, err := (&Options{Tolerance: tolerance}).withDefaults()
	if err != nil {
		return progress, err
	}
	s := &session{Options: o, engine: dense.NewEngine(o.Threads), began: time.Now()}
	if err := s.read(p); err != nil {
		return progress, err
	}
	for meaning, statuses := range verdicts {
		switch status {
		case statuses[0]:
			return s.verify(point, problem.Meaning(meaning), s.Tolerance)
		case statuses[1]:
			return s.verify(point, problem.Meaning(meaning), max(s.Tolerance, almostTolerance))
		}
	}
	return progress, fmt.Errorf("the status %q makes no claim to check", status)
}

func (s *session) verify(point *Point, as problem.Meaning, tolerance float64) (Progress, error) {
	if point == nil {
		return Progress{}, fmt.Errorf("the point is nil")
	}
	f, given := s.input.Form, *point
	switch as {
	case problem.Infeasibility:
		given.X, given.S = nil, nil
	case problem.Unboundedness:
		given.Y, given.Z = nil, nil
	}
	p := f.NewPoint()
	if err := s.readPoint(p, &given); err != nil {
		return Progress{}, err
	}
	if given.S == nil && as != problem.Infeasibility {
		f.NearestSlack(s.engine, p, as)
	}
	m := s.checker.Measure(p, as)
	return s.progress(m), failureOf(m, s.checker.InCones(p, coneSlack), tolerance)
}

func failureOf(m problem.Measures, inCones bool, tolerance float64) error {
	switch {
	case !inCones:
		return fmt.Errorf("s is outside the cones, or z outside their duals")
	case m.Worst() <= tolerance:
		return nil
	case math.IsInf(m.Worst(), 1):
		return fmt.Errorf("the ray does not improve its objective, or a measure is not finite")
	case m.PrimalResidual > tolerance:
		return fmt.Errorf("the primal residual is %.2g, above %g", m.PrimalResidual, tolerance)
	case m.DualResidual > tolerance:
		return fmt.Errorf("the dual residual is %.2g, above %g", m.DualResidual, tolerance)
	case m.Gap > tolerance:
		return fmt.Errorf("the gap is %.2g, above %g", m.Gap, tolerance)
	}
	return fmt.Errorf("one row, column or cone is off by %.2g of its own terms, above 100 times %g", m.Local, tolerance)
}
