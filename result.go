package nappe

import (
	"time"

	"github.com/nappe-solver/nappe/internal/driver"
	"github.com/nappe-solver/nappe/internal/problem"
)

// Status is the outcome of a solve. Optimal and the two infeasible statuses
// are given only after a check on the problem as the caller stated it, which
// does not depend on its units. A certificate holds entry by entry.
type Status string

// The outcomes of a solve.
const (
	// Optimal: the point solves the problem and its dual to the tolerance.
	Optimal = Status(problem.Optimal)
	// PrimalInfeasible: Y and Z prove that no x meets the constraints, as
	// A'y + G'z = 0 and b'y + h'z = −1, with z in the dual cones.
	PrimalInfeasible = Status(problem.PrimalInfeasible)
	// DualInfeasible: X and S are a ray along which the objective falls, as
	// Px = 0, Ax = 0, Gx + s = 0 and c'x = −1, with s in the cones. If the
	// problem is feasible, it is unbounded.
	DualInfeasible = Status(problem.DualInfeasible)

	// AlmostOptimal: the iterations stalled, and the same check passes at 1e-5.
	// AlmostPrimalInfeasible and AlmostDualInfeasible: they stalled near a ray
	// that holds only by norm, so that any solution is very large.
	AlmostOptimal          = Status(problem.AlmostOptimal)
	AlmostPrimalInfeasible = Status(problem.AlmostPrimalInfeasible)
	AlmostDualInfeasible   = Status(problem.AlmostDualInfeasible)

	// IterationLimit, TimeLimit, Interrupted and NumericalError: the solve
	// stopped short for that reason, and the point is its best iterate.
	IterationLimit = Status(problem.IterationLimit)
	TimeLimit      = Status(problem.TimeLimit)
	Interrupted    = Status(problem.Interrupted)
	NumericalError = Status(problem.NumericalError)
)

// Point holds the variables x and slacks s, and the dual variables y of the
// equalities and z of the cones. At an optimum Px + A'y + G'z + c = 0.
type Point struct {
	X, Y, Z, S []float64
}

// Progress describes an iterate.
type Progress struct {
	// Iterations is the number of steps taken.
	Iterations int
	// Objective and DualObjective include the problem's constant.
	Objective, DualObjective float64
	// PrimalResidual, DualResidual and Gap are the relative measures that the
	// tolerance bounds.
	PrimalResidual, DualResidual, Gap float64
	// Elapsed is the wall time since the solve began.
	Elapsed time.Duration
}

// Result is the outcome of a solve.
//
// With a certificate, the other half of the Point is nil, the objectives and
// the gap are NaN, and the residual of the certificate is in DualResidual (for
// y and z) or PrimalResidual (for x and s).
type Result struct {
	Status Status
	Point
	Progress
	// NewtonSolver names the Newton solver that was used, or the method if that needs none.
	NewtonSolver string
	// Reason says in a sentence why the solve stopped short, and names the worst
	// row or variable. It is empty if the status is Optimal or a certificate's,
	// unless Options.Vertex was set and that step failed.
	Reason string
	// Basis is nil unless Options.Vertex was set and that step succeeded.
	Basis *Basis
}

// Basis lists, in increasing order, the constraints that determine an exact
// optimum. Their slacks are exactly zero, and so are the multipliers of all
// others. For a linear program the three lists have one entry for each variable
// in all, and are what the simplex method calls nonbasic.
type Basis struct {
	// Rows are rows of G, and Equalities rows of A.
	Rows, Equalities []int
	// Free are variables that are held at zero, as the problem has no vertex.
	Free []int
}

func resultOf(o driver.Outcome) Result {
	return Result{Status: Status(o.Status), Point: Point(o.Point), Progress: Progress(o.Progress), NewtonSolver: o.NewtonSolver, Reason: o.Reason, Basis: (*Basis)(o.Basis)}
}
