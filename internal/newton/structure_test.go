package newton_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/newton"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/testkit/families"
	"github.com/nappe-solver/nappe/internal/testkit/newtontest"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
	"github.com/nappe-solver/nappe/kkt"
	"github.com/nappe-solver/nappe/linalg"
)

const seeds = 2

// eachCase visits every family under every change, in disguise for the odd seeds.
func eachCase(t *testing.T, spread float64, visit func(f families.Family, c families.Change, m *families.Model, d *problem.Data) error) {
	for _, f := range families.All {
		t.Run(f.Name, func(t *testing.T) {
			t.Parallel()
			for k, c := range families.Changes {
				for seed := range seeds {
					m := families.NewModel(seed*len(families.Changes) + k)
					f.Build(m)
					c.Apply(m)
					if err := visit(f, c, m, m.Data(seed%2 == 1, spread)); err != nil {
						t.Errorf("%s, seed %d: %v", c.Name, seed, err)
					}
				}
			}
		})
	}
}

func problemOf(d *problem.Data) *nappe.Problem {
	return &nappe.Problem{P: d.P, C: d.C, G: d.G, H: d.H, Cones: d.Cones, A: d.A, B: d.B}
}

var meanings = map[nappe.Status]problem.Meaning{
	nappe.Optimal: problem.Solution, nappe.PrimalInfeasible: problem.Infeasibility, nappe.DualInfeasible: problem.Unboundedness,
}

func TestDetectionChangesNoAnswer(t *testing.T) {
	eachCase(t, 100, func(f families.Family, c families.Change, _ *families.Model, d *problem.Data) error {
		var log strings.Builder
		// Left to itself, Nappe may take a method that has no Newton solver.
		on, err := nappe.Solve(t.Context(), problemOf(d), &nappe.Options{Threads: 1, Log: &log, Method: nappe.InteriorPoint})
		if err != nil {
			return err
		}
		off, err := nappe.Solve(t.Context(), problemOf(d), &nappe.Options{Threads: 1, NoStructure: true})
		if err != nil {
			return err
		}
		meaning, proved := meanings[on.Status]
		switch {
		case !proved || on.Status != off.Status:
			return fmt.Errorf("%s by %s, but %s by %s", on.Status, on.NewtonSolver, off.Status, off.NewtonSolver)
		case c.Keeps && (on.NewtonSolver != f.Solver || !strings.Contains(log.String(), f.Solver)):
			return fmt.Errorf("the Newton solver is %q, want %q", on.NewtonSolver, f.Solver)
		case c.Keeps && meaning == problem.Solution && strings.Contains(log.String(), "general solver"):
			return fmt.Errorf("the rule's solver gave up:\n%s", &log)
		case off.NewtonSolver == f.Solver:
			return fmt.Errorf("%s was used with detection off", off.NewtonSolver)
		}
		truth := planted.Instance{Data: *d, Has: meaning, Objective: off.Objective}
		return truth.Check(problem.Point(on.Point), 1.01e-8)
	})
}

func TestMatrixVariablesAreFoundHoweverTheyAreWritten(t *testing.T) {
	for seed, f := range append(slices.Clone(families.MatrixForms), families.ImpliedCone) {
		d := f.Instance(seed, problem.Solution, f.Name != families.ImpliedCone.Name)
		var log strings.Builder
		r, err := nappe.Solve(t.Context(), problemOf(d), &nappe.Options{Threads: 1, Log: &log})
		if err != nil {
			t.Fatal(err)
		}
		if r.Status != nappe.Optimal || !strings.HasPrefix(r.NewtonSolver, f.Solver) || strings.Contains(log.String(), "general solver") ||
			strings.Contains(log.String(), "Hermitian") != strings.HasPrefix(f.Name, "Hermitian") {
			t.Errorf("%s: want an optimum by %s:\n%s", f.Name, f.Solver, &log)
		}
		truth := planted.Instance{Data: *d, Objective: r.Objective}
		if err := truth.Check(problem.Point(r.Point), 1.01e-8); err != nil {
			t.Errorf("%s: %v", f.Name, err)
		}
	}
}

// Refinement would hide a solver that is only nearly right, so this checks its solutions directly.
func TestSolversMeetTheNewtonEquations(t *testing.T) {
	eachCase(t, 2, func(_ families.Family, c families.Change, m *families.Model, d *problem.Data) error {
		e := dense.NewEngine(2)
		plan, err := newton.Choose(e, d, newton.Request{})
		if err != nil {
			return err
		}
		general := newton.Fallback(plan)
		if general == nil {
			return nil
		}
		if err := sameProducts(m, d, newton.Form(d, plan)); err != nil {
			return err
		}
		solvers := []kkt.Solver{plan.Solver()}
		if c.Name == "plain" {
			solvers = append(solvers, general())
		}
		for _, solver := range solvers {
			if worst, err := newtontest.SystemOf(d).BackwardError(t.Context(), m.Rand, solver, 1, 0); err != nil || !(worst <= newtontest.Tolerance) {
				return fmt.Errorf("%s: the backward error is %.2g, with the error %w", solver.(kkt.Named).Name(), worst, err)
			}
		}
		return nil
	})
}

func product(op linalg.Operator, adjoint bool, v []float64) []float64 {
	rows, cols := op.Dims()
	if adjoint {
		dst := make([]float64, cols)
		op.ApplyAdjoint(dst, v)
		return dst
	}
	dst := make([]float64, rows)
	op.Apply(dst, v)
	return dst
}

func sameProducts(m *families.Model, d *problem.Data, f *problem.Form) error {
	for _, pair := range [][2]linalg.Operator{{d.A, f.A}, {d.G, f.G}} {
		rows, cols := pair[0].Dims()
		x, y := planted.Normal(m.Rand, cols), planted.Normal(m.Rand, rows)
		if !floats.EqualApprox(product(pair[0], false, x), product(pair[1], false, x), 1e-12) ||
			!floats.EqualApprox(product(pair[0], true, y), product(pair[1], true, y), 1e-12) {
			return fmt.Errorf("the plan's %d×%d operator is not the matrix", rows, cols)
		}
	}
	return nil
}
