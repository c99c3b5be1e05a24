package newton_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/internal/testkit/families"
)

func TestReusedSolverKeepsItsRules(t *testing.T) {
	for _, f := range families.All {
		m := families.NewModel(1)
		f.Build(m)
		d := m.Data(true, 10)
		solver, err := nappe.NewSolver(problemOf(d), &nappe.Options{Threads: 1, Method: nappe.InteriorPoint})
		if err != nil {
			t.Fatal(err)
		}
		first, err := solver.Solve(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		d.C = slices.Clone(d.C)
		floats.Scale(1.1, d.C)
		if err := solver.Update(nappe.Update{C: d.C}); err != nil {
			t.Fatal(err)
		}
		again, err := solver.Solve(t.Context(), &first.Point)
		if err != nil {
			t.Fatal(err)
		}
		fresh, err := nappe.Solve(t.Context(), problemOf(d), &nappe.Options{NoStructure: true})
		if err != nil {
			t.Fatal(err)
		}
		if again.Status != nappe.Optimal || again.NewtonSolver != f.Solver || math.Abs(again.Objective-fresh.Objective) > 1e-7*(1+math.Abs(fresh.Objective)) {
			t.Errorf("%s: %s at %v by %s, want the optimum %v by %s", f.Name, again.Status, again.Objective, again.NewtonSolver, fresh.Objective, f.Solver)
		}
	}
}
