package driver

import (
	"math"
	"sync"

	"github.com/nappe-solver/nappe/internal/method/ipm"
	"github.com/nappe-solver/nappe/internal/newton"
	"github.com/nappe-solver/nappe/internal/newton/denseqr"
	"github.com/nappe-solver/nappe/internal/newton/extendedschur"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/kkt"
)

// The accurate solver takes only the last few iterations.
const (
	// An iteration of it is cheap if it costs at most cheapQR ordinary ones, and
	// is worth a status up to affordableQR of them.
	cheapQR, affordableQR = 10, 300
	// unnoticedCost, in nanoseconds, is cheap whatever an ordinary iteration costs.
	unnoticedCost = 1e6
	// On a semidefinite program, an iteration of up to quickCost, or quickIterations ordinary ones, is worth trying before
	// regularisation, and one of more than slowCost is costly whatever an ordinary one costs.
	quickCost, quickIterations, slowCost = 5e7, 20, 2e9
	// mostQRBytes keeps a last resort from taking the machine's memory.
	mostQRBytes = 1 << 30
)

// fallback returns the more accurate Newton solver behind an attempt's plan: the general
// one behind a structured one, or else the accurate solver if the problem can afford it,
// or else the augmented system behind the normal equations.
func (d *Driver) fallback(a *attempt, data *problem.Data) ipm.Fallback {
	plan := a.plan
	if general := newton.Fallback(plan); general != nil {
		return ipm.Fallback{Costly: true, Solver: d.announced("general", general)}
	}
	iteration := plan.Cost()
	for _, c := range data.Cones {
		// The loop's own work on a PSD cone is about a nanosecond for each entry of its cube.
		iteration += math.Pow(float64(c.Order()), 3)
	}
	name, build, cost, bytes := d.accurateSolver(data, min(slowCost, affordableQR*max(iteration, unnoticedCost)))
	if cost > affordableQR*max(iteration, unnoticedCost) || bytes > mostQRBytes || data.Factored != nil {
		if augmented := newton.Augmented(d.engine, data, plan); augmented != nil {
			return ipm.Fallback{Costly: true, Solver: d.announced("augmented", augmented)}
		}
		return ipm.Fallback{}
	}
	return ipm.Fallback{
		Costly: cost > max(cheapQR*iteration, unnoticedCost) || cost > slowCost && hasOrder(data, 1),
		Quick:  cost <= max(quickCost, quickIterations*iteration),
		Solver: d.announced(name, func() kkt.Solver {
			a.wasAccurate = true
			return build()
		}),
	}
}

// accurateSolver returns the cheaper of dense QR and the Schur complement in double-double arithmetic.
// QR stands behind the other, if it costs no more than limit.
func (d *Driver) accurateSolver(data *problem.Data, limit float64) (name string, build func() kkt.Solver, cost, bytes float64) {
	// QR has more digits, which makes up for this factor in its cost.
	const qrAdvantage = 2
	qrCost, qrBytes := denseqr.Cost(data)
	qr := func() kkt.Solver { return denseqr.New(d.engine, data) }
	if cost, bytes = extendedschur.Cost(data); qrAdvantage*cost >= qrCost && qrBytes <= mostQRBytes {
		return "dense QR", qr, qrCost, qrBytes
	}
	return "double-double", func() kkt.Solver {
		first := extendedschur.New(d.engine, data)
		if qrCost > limit || qrBytes > mostQRBytes {
			return first
		}
		return first.Until(d.announced("dense QR", qr))
	}, cost, bytes
}

// announced builds a solver when it is first needed, and says so in the log.
func (d *Driver) announced(name string, build func() kkt.Solver) func() kkt.Solver {
	return sync.OnceValue(func() kkt.Solver {
		d.log.printf("Changing to the %s solver for accuracy.\n", name)
		return build()
	})
}
