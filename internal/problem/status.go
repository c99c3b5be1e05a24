package problem

// Status is the outcome of a solve, spelled as in the command's JSON.
type Status string

// The outcomes. The root package documents them.
const (
	Optimal                Status = "optimal"
	PrimalInfeasible       Status = "primal_infeasible"
	DualInfeasible         Status = "dual_infeasible"
	AlmostOptimal          Status = "almost_optimal"
	AlmostPrimalInfeasible Status = "almost_primal_infeasible"
	AlmostDualInfeasible   Status = "almost_dual_infeasible"
	IterationLimit         Status = "iteration_limit"
	TimeLimit              Status = "time_limit"
	Interrupted            Status = "interrupted"
	NumericalError         Status = "numerical_error"
)

const (
	// DefaultTolerance is about the square root of the rounding unit.
	DefaultTolerance = 1e-8
	// AlmostTolerance is the level of the "almost" statuses.
	AlmostTolerance = 1e-5
)
