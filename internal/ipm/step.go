package ipm

import (
	"fmt" //DEBUG
	"github.com/nappe-solver/nappe/internal/conic"
	"github.com/nappe-solver/nappe/internal/kernel"
)

// minStep is the length under which a step is rounding, not progress.
const minStep = 1e-8

// step moves along l.direction, which must be finished, as far as the rules and the cones allow.
func (l *Loop) step(sigma float64) error {
	d := l.direction
	if debug > 1 { //DEBUG
		a, b := make([]float64, len(l.S)), make([]float64, len(l.S))                        //DEBUG
		l.cones.Apply(3, a, d.ds)                                                           //DEBUG
		l.cones.Apply(0, b, d.dz)                                                           //DEBUG
		kernel.Axpy(*d.theta, l.cones.Lambda, a)                                            //DEBUG
		kernel.Axpy(-1, l.scaled.DS, a)                                                     //DEBUG
		kernel.Axpy(-1, d.Z, b)                                                             //DEBUG
		fmt.Printf("      reach dserr %.1e dzerr %.1e", kernel.MaxAbs(a), kernel.MaxAbs(b)) //DEBUG
		l.cones.Apply(3, a, l.S)                                                            //DEBUG
		l.cones.Apply(0, b, l.Z)                                                            //DEBUG
		kernel.Axpy(-1, l.cones.Lambda, a)                                                  //DEBUG
		kernel.Axpy(-1, l.cones.Lambda, b)                                                  //DEBUG
		fmt.Printf(" serr %.1e zerr %.1e", kernel.MaxAbs(a), kernel.MaxAbs(b))              //DEBUG
	} //DEBUG
	at := capped(d.reach, l.rules.fraction(shorter(d.reach), sigma), 0)
	for ; shorter(at) >= minStep; at = capped(at, l.rules.backtrack, 0) {
		if l.rules.guarded && !l.everywhere(l.cones.Admits(l.scaled, at, l.muAt(d, at))) {
			continue
		}
		if l.tryStep(d, at) {
			l.Step, l.crowded = shorter(at), !l.crowded && shorter(at) < shorter(d.reach)/2
			if l.plain && l.Step < plainStep {
				l.plain, l.Kappa = false, l.Mu
			}
			if l.refiner.last > softErr {
				l.newton.stiffness = max(1e-6, l.newton.stiffness*soften)
			} else if l.newton.stiffness > 1 {
				l.newton.stiffness = max(1, l.newton.stiffness*relax)
			}
			if debug > 0 { //DEBUG
				fmt.Printf("      reach %.3f %.3f", d.reach.Primal, d.reach.Dual)                                                                                                                                                                                      //DEBUG
				fmt.Printf("      sig %.1e a %.3f %.3f th %.2e kap %.1e err %.1e>%.1e stiff %g |x| %.1e |y| %.1e\n", sigma, at.Primal, at.Dual, *d.theta, l.Kappa, l.refiner.first, l.refiner.last, l.newton.stiffness, l.form.Largest(l.X), l.form.Largest(l.Y, l.Z)) //DEBUG
			} //DEBUG
			return nil
		}
	}
	l.cones.Accept(l.S, l.Z)
	return ErrStalled
}

// tryStep moves if the new point is interior. Dividing it by its τ = 1 + αθ
// cancels θ's share of the step and stretches the rest.
func (l *Loop) tryStep(d *direction, at conic.Steps) bool {
	primal, dual := at.Primal/(1+at.Primal**d.theta), at.Dual/(1+at.Dual**d.theta)
	kernel.Combine(l.next.S, 1, l.S, primal, d.ds)
	kernel.Combine(l.next.Z, 1, l.Z, dual, d.dz)
	if !l.everywhere(l.cones.Accept(l.next.S, l.next.Z)) {
		return false
	}
	l.S, l.next.S = l.next.S, l.S
	l.Z, l.next.Z = l.next.Z, l.Z
	kernel.Axpy(primal, d.X, l.X)
	kernel.Axpy(dual, d.Y, l.Y)
	l.Kappa += dual * (l.kappaStep(d) - l.Kappa**d.theta)
	return true
}

var debug = 0.0 //DEBUG
