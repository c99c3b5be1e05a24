package nappe

import (
	"math"
	"slices"
	"time"

	"github.com/nappe-solver/nappe/internal/problem"
)

// result fills r with the outcome, reusing its slices.
func (s *session) result(r *Result) *Result {
	as := problem.Solution
	for meaning, statuses := range verdicts {
		if slices.Contains(statuses[:], s.status) {
			as = problem.Meaning(meaning)
		}
	}
	best, f := &s.best[as], s.input.Form
	if math.IsInf(best.error, 1) {
		return s.emptyResult(r, &Problem{C: f.C, B: f.B, H: make([]float64, s.rows)}, s.status)
	}
	r.Status, r.NewtonSolver, r.Progress = s.status, s.newtonName, s.progress(best.Measures)
	r.X, r.Y = append(r.X[:0], best.X...), append(r.Y[:0], best.Y...)
	r.Z, r.S = slices.Grow(r.Z[:0], s.rows)[:s.rows], slices.Grow(r.S[:0], s.rows)[:s.rows]
	s.input.Finite.Widen(r.Z, best.Z, 0)
	s.input.Finite.Widen(r.S, best.S, math.Inf(1))
	if as != problem.Solution {
		r.keepCertificate(as)
	}
	s.logResult(r)
	return r
}

// keepCertificate clears what has no meaning beside a certificate.
func (r *Result) keepCertificate(as problem.Meaning) {
	r.Objective, r.DualObjective, r.Gap = math.NaN(), math.NaN(), math.NaN()
	if as == problem.Infeasibility {
		r.X, r.S, r.PrimalResidual = nil, nil, math.NaN()
	} else {
		r.Y, r.Z, r.DualResidual = nil, nil, math.NaN()
	}
}

// emptyResult is the outcome of a solve that has no iterate: the origin, with no measures.
func (s *session) emptyResult(r *Result, p *Problem, status Status) *Result {
	nan := math.NaN()
	*r = Result{
		Status: status, NewtonSolver: s.newtonName,
		Point:    Point((&problem.Terms{C: p.C, B: p.B, H: p.H}).NewPoint()),
		Progress: Progress{s.iterations, nan, nan, nan, nan, nan, time.Since(s.began)},
	}
	s.logResult(r)
	return r
}

func (s *session) progress(m problem.Measures) Progress {
	return Progress{
		Iterations: s.iterations, Objective: m.Primal, DualObjective: m.Dual,
		PrimalResidual: m.PrimalResidual, DualResidual: m.DualResidual, Gap: m.Gap,
		Elapsed: time.Since(s.began),
	}
}
