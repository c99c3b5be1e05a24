// Package structure chooses the Newton solver for a problem, by estimated cost.
package structure

import (
	"fmt"

	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/kkt/augmented"
	"github.com/nappe-solver/nappe/internal/machine"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/kkt"
)

// Choose returns the Newton solver of the named method for d, or the cheapest if the name is empty.
func Choose(e *dense.Engine, d *problem.Data, method string) (kkt.Solver, error) {
	p, err := augmented.Analyze(e, d)
	if err != nil {
		return nil, err
	}
	if err := p.Improve(); err != nil {
		return nil, err
	}
	if err := machine.Fit(fmt.Sprint("the Newton solver", method), float64(p.Bytes())); err != nil {
		return nil, err
	}
	return p.Solver(), nil
}
