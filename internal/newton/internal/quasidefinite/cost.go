package quasidefinite

import "github.com/nappe-solver/nappe/internal/algebra/dense"

// IsDense reports whether the matrix is factored as dense.
func (p *Plan) IsDense() bool { return p.analysis == nil }

// Dissect tries for a better ordering, where that can pay.
func (p *Plan) Dissect(e *dense.Engine) error {
	if p.IsDense() {
		return nil
	}
	return p.analysis.Dissect(e)
}

// FactorCost estimates the nanoseconds of a factorisation.
func (p *Plan) FactorCost() float64 {
	if p.IsDense() {
		return p.assemblyCost + DenseCost(len(p.kept))
	}
	return p.assemblyCost + p.analysis.FactorCost()
}

// DenseCost estimates the nanoseconds of factoring a dense matrix of order n.
func DenseCost(n int) float64 { return (streamTime + denseTime*float64(n)/3) * triangle(n) }

// SolveCost estimates the nanoseconds of a solve.
func (p *Plan) SolveCost() float64 {
	cost := 2*scatterTime*float64(len(p.linkPlace)+len(p.graph.Signs)) + 2*streamTime*float64(len(p.paneled)*len(p.panelColumns))
	if p.IsDense() {
		return cost + 2*streamTime*triangle(len(p.kept))
	}
	return cost + p.analysis.SolveCost()
}

// Bytes estimates the memory of the System.
func (p *Plan) Bytes() float64 {
	width, n := float64(len(p.panelColumns)), float64(len(p.kept))
	panel := 8 * width * (width + float64(len(p.paneled)))
	if p.IsDense() {
		return panel + 8*n*n
	}
	return panel + p.analysis.Bytes() + 8*float64(len(p.pattern.Index))
}
