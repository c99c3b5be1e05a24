package ipm

import (
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
)

const (
	// overshoot is how far past the boundary Mehrotra's first shift goes.
	overshoot = 1.5
	// leastShift keeps a vector that is zero, or on the boundary, inside.
	leastShift = 1
	// balanceShift is Mehrotra's: it adds half the mean product to each one.
	balanceShift = 0.5
	// Without the embedding, s and z must start larger than a solution, by these
	// factors on their estimates. A large s also lets the dual residual run
	// ahead of μ, which a dual with no interior needs.
	slackHeadroom, dualHeadroom = 300, 10
	// A z whose least eigenvalue is clearMargin times its mean one can start as it is: the first
	// steps centre it sooner than they would work off the headroom.
	clearMargin = 1e-4
)

// moveInside adds multiples of e to the s and z of least squares, by Mehrotra's rule: first to get inside,
// then to even out the complementarity products. A point that is then strictly feasible needs no headroom.
func (l *Loop) moveInside() (err error) {
	if l.degree == 1 {
		return nil
	}
	f, e := l.form, l.next.S
	l.cones.Center(e, l.next.Z)
	var alongCenter []float64
	if l.safeguards.tauFixed {
		if alongCenter, err = l.reachCenter(e); err != nil {
			return err
		}
	}
	slackMargin, dualMargin := -f.Max(-l.cones.Margin(l.S)), -f.Max(-l.cones.Margin(l.Z))
	isFeasible := alongCenter != nil && dualMargin > clearMargin*f.Dot(problem.ConeRows, e, l.Z)/(l.degree-1)
	shift := func(primal, dual float64) {
		if kernel.Axpy(primal, e, l.S); alongCenter != nil {
			kernel.Axpy(-primal, alongCenter, l.X)
		}
		if !isFeasible {
			kernel.Axpy(dual, e, l.Z)
		}
	}
	shift(max(0, -overshoot*slackMargin), max(0, -overshoot*dualMargin))
	shift(leastShift, leastShift)
	gap := f.Dot(problem.ConeRows, l.S, l.Z)
	shift(balanceShift*(gap/f.Dot(problem.ConeRows, e, l.Z)), balanceShift*(gap/f.Dot(problem.ConeRows, e, l.S)))
	if l.safeguards.tauFixed && !isFeasible {
		shift(slackHeadroom*f.Largest(l.S), dualHeadroom*f.Largest(l.Z))
	}
	return nil
}

// reachCenter returns, in scratch, an x with Gx = e and Ax = 0, or nil if there is none. There is one where the
// dual matrix has a fixed trace. Along it s grows with no residual, and so no iteration has a residual to scale.
func (l *Loop) reachCenter(e []float64) ([]float64, error) {
	// The regularised solve leaves up to this much of an e that G does reach, which a second one removes.
	const nearlyReached = 1e-3
	f, v, x, rest := l.form, l.direction.Vector, l.trial.X, l.next.Z
	clear(x)
	copy(rest, e)
	for range 2 {
		clearVector(v)
		copy(v.Z, rest)
		if err := l.newton.Solve(v); err != nil {
			return nil, err
		}
		kernel.Axpy(1, v.X, x)
		f.G.Apply(rest, x)
		kernel.Axpby(1, e, -1, rest)
		if f.A.Apply(v.Y, x); !(f.Largest(rest, v.Y) < nearlyReached) {
			return nil, nil
		}
	}
	return x, nil
}
