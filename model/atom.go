package model

import "slices"

// trend is how a function moves with its arguments.
type trend int

const (
	unknownTrend trend = iota
	increasing
	// withSize increases where the argument is positive and decreases where it is negative.
	withSize
	decreasing
)

// atom is a convex or concave function.
type atom struct {
	traits
	trend trend
	// entrywise functions keep the size of their arguments; the others give a scalar.
	entrywise bool
	// value gives one entry, from the same entry of each argument or else from the whole first argument.
	value func(x []float64) float64
	// bound returns something that is constrained to lie above the function if
	// that is convex, and below it if concave.
	bound func(c *compiler, args []*affine) *affine
}

var (
	convex            = traits{convex: true}
	concave           = traits{concave: true}
	convexNonnegative = traits{convex: true, nonnegative: true}
)

// of makes e the atom of its arguments, if the composition rule allows.
func (a atom) of(e *Expr) *Expr {
	if e.rows, e.cols, e.traits = 1, 1, a.traits; a.entrywise {
		e.broadcast()
	}
	for _, arg := range e.args {
		if !a.accepts(arg) {
			return e.fail("a %s function of the %s %v is neither convex nor concave by the composition rules", a.curvature(), arg.curvature(), arg)
		}
	}
	e.lower = func(c *compiler, args []*affine) *affine {
		if slices.ContainsFunc(args, func(arg *affine) bool { return !arg.isConstant() }) {
			return a.bound(c, args)
		}
		return constantAffine(a.evaluate(e, func(k int) []float64 { return args[k].values() })...)
	}
	return e.folded()
}

// accepts is the composition rule: an argument is affine, or curves the same
// way as an increasing function, or the opposite way to a decreasing one.
func (a atom) accepts(arg *Expr) bool {
	same := a.convex && arg.convex || a.concave && arg.concave
	opposite := a.convex && arg.concave || a.concave && arg.convex
	return same && opposite ||
		same && (a.trend == increasing || a.trend == withSize && arg.nonnegative) ||
		opposite && (a.trend == decreasing || a.trend == withSize && arg.nonpositive)
}

func (a atom) evaluate(e *Expr, valuesOf func(k int) []float64) []float64 {
	if !a.entrywise {
		return []float64{a.value(valuesOf(0))}
	}
	args, entry, result := make([][]float64, len(e.args)), make([]float64, len(e.args)), make([]float64, e.size())
	for k := range args {
		args[k] = valuesOf(k)
	}
	for i := range result {
		for k, arg := range args {
			entry[k] = arg[i%len(arg)]
		}
		result[i] = a.value(entry)
	}
	return result
}

// eachEntry returns the bound of an entrywise function of one argument, from the constraint on an entry's bound t.
func eachEntry(constrain func(c *compiler, t, x *affine)) func(*compiler, []*affine) *affine {
	return func(c *compiler, args []*affine) *affine {
		t := c.fresh(args[0].size())
		for i := range t.size() {
			constrain(c, t.at(i), args[0].at(i))
		}
		return t
	}
}

func scalarFunction(f func(float64) float64) func([]float64) float64 {
	return func(x []float64) float64 { return f(x[0]) }
}
