package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nappe-solver/nappe/cone"
)

// aboveSize returns n new variables that are at least |x|, where one stands for all.
func (c *compiler) aboveSize(n int, x *affine) *affine {
	t := c.fresh(n)
	c.atLeast(t, x)
	c.addRows(&c.orthant, c.combine(1, t, 1, x))
	return t
}

// Abs is |x|, entrywise.
func Abs(x Operand) *Expr {
	return atom{convexNonnegative, withSize, true, scalarFunction(math.Abs), func(c *compiler, args []*affine) *affine {
		return c.aboveSize(args[0].size(), args[0])
	}}.of(compose("abs(_)", x))
}

// extremum is the largest, or the least, of the entries of one argument or entrywise of several.
func extremum(name string, largest, entrywise bool, operands ...Operand) *Expr {
	e := compose(listed(name, len(operands)), operands...)
	if len(operands) == 0 {
		return e.fail("it needs an argument")
	}
	nonnegative, nonpositive := 0, 0
	for _, arg := range e.args {
		nonnegative, nonpositive = nonnegative+count(arg.nonnegative), nonpositive+count(arg.nonpositive)
	}
	a := atom{traits{true, false, nonnegative > 0, nonpositive == len(e.args)}, increasing, entrywise, slices.Max[[]float64], nil}
	sign := 1.0
	if !largest {
		a.traits, a.value, sign = traits{false, true, nonnegative == len(e.args), nonpositive > 0}, slices.Min[[]float64], -1
	}
	a.bound = func(c *compiler, args []*affine) *affine {
		t := c.fresh(e.size())
		for _, arg := range args {
			c.addRows(&c.orthant, c.combine(sign, t, -sign, arg))
		}
		return t
	}
	return a.of(e)
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Max is the largest entry.
func Max(x Operand) *Expr { return extremum("max", true, false, x) }

// Min is the least entry.
func Min(x Operand) *Expr { return extremum("min", false, false, x) }

// Maximum is the largest of its arguments, entrywise.
func Maximum(xs ...Operand) *Expr { return extremum("maximum", true, true, xs...) }

// Minimum is the least of its arguments, entrywise.
func Minimum(xs ...Operand) *Expr { return extremum("minimum", false, true, xs...) }

// Hinge is max(0, 1 − x), entrywise: the loss of a classifier with the margin x.
func Hinge(x Operand) *Expr {
	value := func(x []float64) float64 { return max(0, 1-x[0]) }
	return atom{convexNonnegative, decreasing, true, value, func(c *compiler, args []*affine) *affine {
		t := c.fresh(args[0].size())
		c.atLeast(t, c.combine(1, constantAffine(1), -1, args[0]))
		c.addRows(&c.orthant, t)
		return t
	}}.of(compose("hinge(_)", x))
}

func norm(name string, order float64, x Operand, bound func(c *compiler, x *affine) *affine) *Expr {
	return atom{
		convexNonnegative, withSize, false, func(x []float64) float64 { return floats.Norm(x, order) },
		func(c *compiler, args []*affine) *affine { return bound(c, args[0]) },
	}.of(compose(name+"(_)", x))
}

// Norm1 is the sum of the sizes of the entries.
func Norm1(x Operand) *Expr {
	return norm("norm1", 1, x, func(c *compiler, x *affine) *affine { return c.total(1, c.aboveSize(x.size(), x)) })
}

// Norm2 is the root of the sum of the squares of the entries.
func Norm2(x Operand) *Expr {
	return norm("norm2", 2, x, func(c *compiler, x *affine) *affine {
		t := c.fresh(1)
		c.inCone(cone.SecondOrder(1+x.size()), t, x)
		return t
	})
}

// NormInf is the largest size of an entry.
func NormInf(x Operand) *Expr {
	return norm("norminf", math.Inf(1), x, func(c *compiler, x *affine) *affine { return c.aboveSize(1, x) })
}

func (c *compiler) aboveSquares(x *affine) *affine {
	t := stack()
	for i := range x.size() {
		t.append(c.aboveSquare(x.at(i), nil))
	}
	return t
}

// Square is x², entrywise.
func Square(x Operand) *Expr {
	return atom{
		convexNonnegative, withSize, true, func(x []float64) float64 { return x[0] * x[0] },
		func(c *compiler, args []*affine) *affine { return c.aboveSquares(args[0]) },
	}.of(compose("square(_)", x))
}

// SumSquares is the sum of the squares of the entries.
func SumSquares(x Operand) *Expr {
	return atom{
		convexNonnegative, withSize, false, func(x []float64) float64 { return floats.Dot(x, x) },
		func(c *compiler, args []*affine) *affine { return c.aboveSquare(args[0], nil) },
	}.of(compose("sumsquares(_)", x))
}

// Huber is x² where |x| ≤ width and 2·width·|x| − width² elsewhere, entrywise.
func Huber(x Operand, width float64) *Expr {
	e := compose(fmt.Sprintf("huber(_, %v)", width), x)
	if !(width > 0) || math.IsInf(width, 1) {
		return e.fail("the width must be positive and finite")
	}
	value := func(x []float64) float64 {
		near := min(math.Abs(x[0]), width)
		return near * (2*math.Abs(x[0]) - near)
	}
	// It is the least of u² + 2·width·|x − u| over u.
	return atom{convexNonnegative, withSize, true, value, func(c *compiler, args []*affine) *affine {
		near := c.fresh(args[0].size())
		return c.combine(1, c.aboveSquares(near), 2*width, c.aboveSize(near.size(), c.combine(1, args[0], -1, near)))
	}}.of(e)
}

func (c *compiler) aboveExp(t, x *affine) { c.inCone(cone.Exponential(), x, constantAffine(1), t) }

// Exp is eˣ, entrywise.
func Exp(x Operand) *Expr {
	return atom{convexNonnegative, increasing, true, scalarFunction(math.Exp), eachEntry((*compiler).aboveExp)}.of(compose("exp(_)", x))
}

// Log is the natural logarithm, entrywise.
func Log(x Operand) *Expr {
	return atom{concave, increasing, true, scalarFunction(math.Log), eachEntry(func(c *compiler, t, x *affine) { c.aboveExp(x, t) })}.of(compose("log(_)", x))
}

// clamped evaluates f at no less than 0, since a solution may miss a domain by its tolerance.
func clamped(f func(float64) float64) func([]float64) float64 {
	const miss = 1e-6
	return func(x []float64) float64 {
		if x[0] < -miss {
			return math.NaN()
		}
		return f(max(x[0], 0))
	}
}

// Entropy is −x·log x, entrywise, for x ≥ 0.
func Entropy(x Operand) *Expr {
	value := clamped(func(x float64) float64 { return -x * math.Log(max(x, math.SmallestNonzeroFloat64)) })
	return atom{concave, unknownTrend, true, value, eachEntry(func(c *compiler, t, x *affine) {
		c.inCone(cone.Exponential(), t, x, constantAffine(1))
	})}.of(compose("entropy(_)", x))
}

// LogSumExp is the logarithm of the sum of eˣ over the entries.
func LogSumExp(x Operand) *Expr {
	return atom{convex, increasing, false, floats.LogSumExp, func(c *compiler, args []*affine) *affine {
		t := c.fresh(1)
		shares := eachEntry((*compiler).aboveExp)(c, []*affine{c.combine(1, args[0], -1, t)})
		c.atLeast(constantAffine(1), c.total(1, shares))
		return t
	}}.of(compose("logsumexp(_)", x))
}

// Softplus is log(1 + eˣ), entrywise: the loss of logistic regression at the margin −x.
func Softplus(x Operand) *Expr {
	value := func(x []float64) float64 { return max(x[0], 0) + math.Log1p(math.Exp(-math.Abs(x[0]))) }
	return atom{convexNonnegative, increasing, true, value, eachEntry(func(c *compiler, t, x *affine) {
		shares := c.fresh(2)
		c.aboveExp(shares.at(0), c.combine(-1, t, 0, t))
		c.aboveExp(shares.at(1), c.combine(1, x, -1, t))
		c.atLeast(constantAffine(1), c.total(1, shares))
	})}.of(compose("softplus(_)", x))
}

// GeoMean is the geometric mean of the entries, for x ≥ 0.
func GeoMean(x Operand) *Expr {
	value := func(x []float64) float64 {
		sum, log := 0.0, clamped(math.Log)
		for i := range x {
			sum += log(x[i:])
		}
		return math.Exp(sum / float64(len(x)))
	}
	return atom{traits{concave: true, nonnegative: true}, increasing, false, value, func(c *compiler, args []*affine) *affine {
		t, n := c.fresh(1), args[0].size()
		c.inCone(cone.Power(slices.Repeat([]float64{1}, n), 1), args[0], t)
		return t
	}}.of(compose("geomean(_)", x))
}

// Power is xᵖ, entrywise. Unless p is 0, 1 or a positive even number, it also requires x ≥ 0.
func Power(x Operand, p float64) *Expr {
	e, one := compose(fmt.Sprintf("power(_, %v)", p), x), constantAffine(1)
	pow := func(x float64) float64 { return math.Pow(x, p) }
	mean := func(weight float64) cone.Cone { return cone.Power([]float64{weight, 1 - weight}, 1) }
	above := func(c *compiler, t, x *affine) { c.inCone(mean(1/p), t, one, x) }
	switch {
	case math.IsNaN(p) || math.IsInf(p, 0):
		return e.fail("the exponent must be finite")
	case p == 0:
		return Const(x).Times(0).Plus(1)
	case p == 1:
		return Const(x)
	case p == 2:
		return Square(x)
	case p < 0:
		return atom{convexNonnegative, decreasing, true, clamped(pow), eachEntry(func(c *compiler, t, x *affine) { c.inCone(mean(1/(1-p)), t, x, one) })}.of(e)
	case p < 1:
		return atom{traits{concave: true, nonnegative: true}, increasing, true, clamped(pow), eachEntry(func(c *compiler, t, x *affine) { c.inCone(mean(p), x, one, t) })}.of(e)
	case math.Mod(p, 2) == 0:
		return atom{convexNonnegative, withSize, true, scalarFunction(pow), eachEntry(above)}.of(e)
	}
	// The domain is a convex constraint only on an affine x, or on one that is known to be in it.
	rule := unknownTrend
	if e.args[0].nonnegative {
		rule = increasing
	}
	return atom{convexNonnegative, rule, true, clamped(pow), eachEntry(func(c *compiler, t, x *affine) {
		above(c, t, x)
		c.addRows(&c.orthant, x)
	})}.of(e)
}
