package driver

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/method"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/input"
	"github.com/nappe-solver/nappe/internal/problem/units"
)

// logger writes the log, or nothing if its writer is nil.
type logger struct{ w io.Writer }

func (l logger) printf(format string, args ...any) {
	if l.w != nil {
		fmt.Fprintf(l.w, format, args...)
	}
}

func (l logger) problem(s Settings, in *input.Input, u *units.Units) {
	if l.w != nil {
		l.printf("Nappe interior-point solver: tolerance %g, %s\n", s.Tolerance, count(s.Threads, "thread", "threads"))
		l.printf("Problem:    %s\n", describe(&in.Form.Terms, in.Data))
		if n := in.RoundingRows; n > 0 {
			l.printf("Rounding:   %s only rounding error, and taken as 0 = 0\n", count(n, "equality is", "equalities are"))
		}
		if n := len(u.Far); n > 0 {
			l.printf("Far limits: %s far beyond the other right sides\n", count(n, "limit lies", "limits lie"))
		}
	}
}

// size gives the size of a rewritten problem, unless the label is empty.
func (l logger) size(label string, d *problem.Data) {
	if l.w != nil && label != "" {
		l.printf("%-11s %s\n", label, describe(&d.Terms, d))
	}
}

// describe gives a problem's size. d is nil if the entries are unknown.
func describe(t *problem.Terms, d *problem.Data) string {
	parts := []string{count(len(t.C), "variable", "variables"), count(len(t.B), "equality", "equalities")}
	parts = append(parts, describeCones(t.Cones)...)
	if d != nil {
		parts = append(parts, count(len(d.A.Value)+len(d.G.Value), "entry", "entries"))
		if d.Factored != nil {
			vectors := 0
			for _, b := range d.Factored.Blocks {
				vectors += len(b.Weights)
			}
			parts = append(parts, count(vectors, "term of rank one", "terms of rank one"))
		}
		if len(d.P.Value) > 0 {
			parts = append(parts, fmt.Sprintf("%d in P", len(d.P.Value)))
		}
	}
	return strings.Join(parts, ", ")
}

func describeCones(cones []cone.Cone) (parts []string) {
	var number, rows, largest [cone.KindDualPower + 1]int
	for _, c := range cones {
		size := c.Dim()
		if c.Kind() == cone.KindPSD {
			size = c.Order()
		}
		number[c.Kind()]++
		rows[c.Kind()] += c.Dim()
		largest[c.Kind()] = max(largest[c.Kind()], size)
	}
	if n := rows[cone.KindNonnegative]; n > 0 {
		parts = append(parts, count(n, "inequality", "inequalities"))
	}
	for kind, name := range [...]string{"", "second-order", "PSD", "exponential", "dual exponential", "power", "dual power"} {
		if name != "" && number[kind] > 0 {
			parts = append(parts, fmt.Sprintf("%s (largest %d)", count(number[kind], name+" cone", name+" cones"), largest[kind]))
		}
	}
	return parts
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func (l logger) header(newtonName string) {
	if l.w != nil {
		l.printf("Newton:     %s\n\n", newtonName)
		l.printf("iter    primal objective      dual objective   pr res   du res      gap       mu   step  seconds\n")
	}
}

func (l logger) splittingHeader(solverName string) {
	l.printf("Method:     operator splitting, on %s\n\n", solverName)
	l.printf(stepsHeader)
}

func (l logger) dualActiveHeader() { l.printf("Method:     " + dualActiveName + "\n\n" + stepsHeader) }

const stepsHeader = "iter    primal objective      dual objective   pr res   du res      gap           steps  seconds\n"

func (l logger) iteration(p Progress, it *method.Iterate) {
	if l.w == nil {
		return
	}
	if it.Splits > 0 {
		l.steps(p, it.Splits)
		return
	}
	l.line(p, fmt.Sprintf("%8.1e %6.4f", it.Mu, it.Step))
}

// steps gives an iteration that is a round of many steps.
func (l logger) steps(p Progress, steps int) {
	if l.w != nil {
		l.line(p, fmt.Sprintf("%15d", steps))
	}
}

// line gives an iteration, with the method's own columns.
func (l logger) line(p Progress, own string) {
	l.printf("%4d %19.10e %19.10e %8.1e %8.1e %8.1e %s %8.3f\n", p.Iterations, p.Objective, p.DualObjective,
		p.PrimalResidual, p.DualResidual, p.Gap, own, p.Elapsed.Seconds())
}

func (l logger) outcome(r *Outcome) {
	if l.w == nil {
		return
	}
	l.printf("\n%s after %s and %.3f s", r.Status, count(r.Iterations, "iteration", "iterations"), r.Elapsed.Seconds())
	if !math.IsNaN(r.Objective) {
		l.printf("; residuals %.1e and %.1e, gap %.1e", r.PrimalResidual, r.DualResidual, r.Gap)
	}
	l.printf("\n")
	if r.Reason != "" {
		l.printf("%s\n", r.Reason)
	}
}
