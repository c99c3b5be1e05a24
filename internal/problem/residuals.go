package problem

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// Residuals are the optimality conditions at a point, and the products in them:
//
//	X = Px + A'y + G'z + c,  Y = Ax − b,  Z = Gx + s − h
type Residuals struct {
	X, Y, Z              []float64
	Px, Ax, Gx, ATy, GTz []float64
}

// NewResiduals returns room for the residuals of the problem.
func (t *Terms) NewResiduals() Residuals {
	n, p, m := len(t.C), len(t.B), len(t.H)
	vector := func(length int) []float64 { return make([]float64, length) }
	return Residuals{
		X: vector(n), Y: vector(p), Z: vector(m),
		Px: vector(n), Ax: vector(p), Gx: vector(m), ATy: vector(n), GTz: vector(n),
	}
}

// Multiply sets the products in r, and its residuals without c, b and h.
func (f *Form) Multiply(r *Residuals, p Point) {
	f.A.Apply(r.Ax, p.X)
	f.G.Apply(r.Gx, p.X)
	f.A.ApplyAdjoint(r.ATy, p.Y)
	f.G.ApplyAdjoint(r.GTz, p.Z)
	f.combine(r.X, 1, r.ATy, 1, r.GTz)
	if f.P != nil {
		f.P.Apply(r.Px, p.X)
		f.combine(r.X, 1, r.Px, 1, r.X)
	}
	copy(r.Y, r.Ax)
	f.combine(r.Z, 1, r.Gx, 1, p.S)
}

// Evaluate sets r to the residuals at p.
func (f *Form) Evaluate(r *Residuals, p Point) {
	f.Multiply(r, p)
	f.combine(r.X, 1, f.C, 1, r.X)
	f.combine(r.Y, -1, f.B, 1, r.Y)
	f.combine(r.Z, -1, f.H, 1, r.Z)
}

// Values are the scalar quantities of a point.
type Values struct {
	// Primal and Dual are the objectives, constant included.
	Primal, Dual float64
	// Linear is c'x, and Support is b'y + h'z.
	Linear, Support float64
	// Complementarity is s'z.
	Complementarity float64
	// DualEffect = x'X and PrimalEffect = y'Y + z'Z are, to first order, how far
	// the residuals move the optimal value.
	// Primal − Dual = Complementarity + DualEffect − PrimalEffect.
	DualEffect, PrimalEffect float64
}

// AbsoluteGap returns the largest of the objectives' difference, s'z and the effects of the residuals.
func (v Values) AbsoluteGap() float64 {
	// DualEffect also follows from the others, with less rounding if terms of Gx cancel.
	dualEffect := min(math.Abs(v.DualEffect), math.Abs(v.Primal-v.Dual-v.Complementarity+v.PrimalEffect))
	return max(math.Abs(v.Primal-v.Dual), math.Abs(v.Complementarity), math.Abs(v.PrimalEffect), dualEffect)
}

// Size returns that of the objective, with or without its constant, whichever is less.
func (v Values) Size(constant float64) float64 {
	return min(math.Abs(v.Primal), math.Abs(v.Dual), math.Abs(v.Primal-constant))
}

// Scaled returns the values of the same point when the objective is multiplied by a factor.
func (v Values) Scaled(factor float64) Values {
	for _, value := range [...]*float64{&v.Primal, &v.Dual, &v.Linear, &v.Support, &v.Complementarity, &v.DualEffect, &v.PrimalEffect} {
		*value *= factor
	}
	return v
}

// Slope returns how fast a certificate of the given meaning improves its objective.
func (v Values) Slope(as Meaning) float64 {
	if as == Infeasibility {
		return -v.Support
	}
	return -v.Linear
}

// Mirrored turns the values of a dual problem without P into those of the primal, which has the given constant.
func (v Values) Mirrored(constant float64) Values {
	return Values{
		Primal: -v.Dual, Dual: -v.Primal, Linear: -v.Dual - constant, Support: constant + v.Primal,
		Complementarity: v.Complementarity, DualEffect: -v.PrimalEffect, PrimalEffect: -v.DualEffect,
	}
}

// Values returns the scalar quantities of p, whose residuals are r.
func (f *Form) Values(r *Residuals, p Point) Values {
	v := Values{
		Linear:          f.Dot(Variables, f.C, p.X),
		Support:         f.Dot(Equalities, f.B, p.Y) + f.Dot(ConeRows, f.H, p.Z),
		Complementarity: f.Dot(ConeRows, p.S, p.Z),
		DualEffect:      f.Dot(Variables, p.X, r.X),
		PrimalEffect:    f.Dot(Equalities, p.Y, r.Y) + f.Dot(ConeRows, p.Z, r.Z),
	}
	quadratic := 0.0
	if f.P != nil {
		quadratic = f.Dot(Variables, p.X, r.Px) / 2
	}
	v.Primal = f.Constant + v.Linear + quadratic
	v.Dual = f.Constant - v.Support - quadratic
	return v
}

// Largest returns the largest size of an entry in any of the vectors.
func (f *Form) Largest(vectors ...[]float64) float64 {
	largest := 0.0
	for _, v := range vectors {
		largest = max(largest, kernel.MaxAbs(v))
	}
	return f.Max(largest)
}
