package dualactive

import "github.com/nappe-solver/nappe/internal/problem"

// Times in nanoseconds, on the scale of the Newton solvers' estimates.
const (
	// productTime is one multiply-add in a product of matrices, and streamTime one in a product with a vector.
	productTime, streamTime = 0.07, 0.12
	// A step also takes rowTime for each row, activeTime for each active one, and callTime.
	rowTime, activeTime, callTime = 0.5, 6, 60
	// An iteration of the loop takes at least sparseTime for each entry under the sparse Newton solver. Under
	// any solver it takes vectorTime for each row and variable, and iterationTime.
	sparseTime, vectorTime, iterationTime = 12, 25, 1500
)

const (
	// loopIterations is the number that the loop takes on an easy QP, with its set-up counted as three.
	loopIterations = 13
	// loopProducts is the number of products with G in one of them.
	loopProducts = 12
	// factorSlowness is the time of a multiply-add in a small factorisation over that in a product.
	factorSlowness = 2.5
	// stepsPerRow is the usual number of steps for each row that can be active.
	stepsPerRow = 1.2
	// mostEntries keeps the rows, which every step reads, near the second-level cache.
	mostEntries = 1 << 17
	// patience is the multiple of the loop's estimated cost at which the method gives up.
	patience = 2
)

// budgetOf returns how many steps the method may take on d, or 0 if the loop looks faster.
func budgetOf(d *problem.Data) int {
	n, p, m := float64(len(d.C)), float64(len(d.B)), float64(len(d.H))
	if len(d.P.Value) == 0 || d.Factored != nil || n*(n+p+m) > mostEntries {
		return 0
	}
	rows, free := p+m, max(0, min(n-p, m))
	active := min(n, p+free/2)
	setUp := productTime*n*n*(rows/2+n/6) + 8*streamTime*n*(rows+n)
	step := streamTime*(n*(rows+active)+2*active*active) + rowTime*rows + activeTime*active + callTime
	loop := loopIterations * iterationCost(d)
	// An equality needs no search, and takes about a third of a step.
	if setUp+(p/3+stepsPerRow*free)*step > loop {
		return 0
	}
	return int(patience*loop/step) + 1
}

// iterationCost estimates an iteration of the loop, under the cheaper of the dense and the sparse Newton solver.
func iterationCost(d *problem.Data) float64 {
	n, order := float64(len(d.C)), float64(len(d.C)+len(d.B))
	constraints, curvature := float64(len(d.A.Value)+len(d.G.Value)), float64(len(d.P.Value))
	dense := productTime*(n*float64(len(d.G.Value))/2+factorSlowness*order*order*order/6) + loopProducts*streamTime*(constraints+order*order)
	return min(dense, sparseTime*(constraints+curvature/2+order)) + vectorTime*(order+float64(len(d.H))) + iterationTime
}
