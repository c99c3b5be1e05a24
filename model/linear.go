package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nappe-solver/nappe/linalg"
)

// broadcast gives e the size of its arguments, among which scalars stand for any size.
func (e *Expr) broadcast() *Expr {
	e.rows, e.cols = 1, 1
	for _, arg := range e.args {
		if e.size() == 1 {
			e.rows, e.cols = arg.rows, arg.cols
		} else if arg.size() != 1 && (arg.rows != e.rows || arg.cols != e.cols) {
			return e.fail("the sizes %d×%d and %d×%d differ", e.rows, e.cols, arg.rows, arg.cols)
		}
	}
	return e
}

func weightedSum(format string, weights []float64, operands ...Operand) *Expr {
	e := compose(format, operands...).broadcast()
	e.weights, e.traits = weights, traits{true, true, true, true}
	for k, arg := range e.args {
		e.traits = e.and(arg.times(traits{nonnegative: weights[k] >= 0, nonpositive: weights[k] <= 0}))
	}
	return e.requireCurvature().folded()
}

// requireCurvature stops an expression that no model could use, while the message can still name it.
func (e *Expr) requireCurvature() *Expr {
	if !e.convex && !e.concave {
		return e.fail("it mixes convex and concave terms")
	}
	return e
}

// Plus returns e + other. Here and in the other entrywise operations, a scalar stands for any size.
func (e *Expr) Plus(other Operand) *Expr { return weightedSum("_ + _", []float64{1, 1}, e, other) }

// Minus returns e − other.
func (e *Expr) Minus(other Operand) *Expr { return weightedSum("_ - (_)", []float64{1, -1}, e, other) }

// Neg returns −e.
func (e *Expr) Neg() *Expr { return weightedSum("-(_)", []float64{-1}, e) }

// Times returns the entrywise product of e and other, one of which is a constant.
func (e *Expr) Times(other Operand) *Expr {
	product := compose("(_)·(_)", e, other).broadcast()
	factor, term, _ := product.factors()
	if product.err != nil {
		return product
	}
	if factor.size() == 1 {
		return weightedSum(factor.format+"·(_)", factor.constants, term)
	}
	return product.mapping(term, func(i int, add adder) { add(i%term.size(), factor.constants[i]) })
}

// factors finds the constant among two factors, and sets the product's traits.
func (e *Expr) factors() (factor, term *Expr, left bool) {
	factor, term, left = e.args[0], e.args[1], true
	if factor.constants == nil {
		factor, term, left = term, factor, false
	}
	if factor.constants == nil {
		e.fail("one factor must be a constant; see Square, SumSquares and QuadForm")
	}
	e.traits = term.times(factor.traits)
	e.requireCurvature()
	return factor, term, left
}

// adder adds a multiple of an entry of the argument to the entry being made.
type adder func(entry int, factor float64)

// mapping makes e the linear function of one of its arguments whose entry i is what row adds.
func (e *Expr) mapping(arg *Expr, row func(i int, add adder)) *Expr {
	k := slices.Index(e.args, arg)
	e.lower = func(c *compiler, args []*affine) *affine {
		add := func(entry int, factor float64) { c.add(args[k], entry, factor) }
		return c.build(e.size(), func(i int) { row(i, add) })
	}
	return e.folded()
}

const misfit = "a %d×%d matrix cannot multiply a %d×%d one"

// Mul returns the matrix product a·b, one of which is a constant. A sparse one costs only its entries.
func Mul(a, b Operand) *Expr {
	if isSparse(a) {
		return sparseProduct(a.(linalg.Matrix), b, true)
	} else if isSparse(b) {
		return sparseProduct(b.(linalg.Matrix), a, false)
	}
	e := compose("(_)·(_)", a, b)
	factor, term, left := e.factors()
	inner := e.args[0].cols
	if e.rows, e.cols = e.args[0].rows, e.args[1].cols; inner != e.args[1].rows {
		return e.fail(misfit, e.rows, inner, e.args[1].rows, e.cols)
	}
	return e.mapping(term, func(at int, add adder) {
		i, j := at/e.cols, at%e.cols
		for k := range inner {
			if left {
				add(k*e.cols+j, factor.constants[i*inner+k])
			} else {
				add(i*inner+k, factor.constants[k*e.cols+j])
			}
		}
	})
}

// Dot returns the sum of the entrywise product of a and b, one of which is a constant.
func Dot(a, b Operand) *Expr { return Sum(Const(a).Times(b)) }

// rearranged returns a rows×cols expression whose entries are sums of those of the operand.
func rearranged(e *Expr, rows, cols int, row func(i int, add adder)) *Expr {
	e.rows, e.cols, e.traits = rows, cols, e.args[0].traits
	return e.mapping(e.args[0], row)
}

// Sum returns the sum of the entries.
func Sum(x Operand) *Expr {
	e := compose("sum(_)", x)
	return rearranged(e, 1, 1, func(_ int, add adder) {
		for i := range e.args[0].size() {
			add(i, 1)
		}
	})
}

func (e *Expr) requireSquare() (order int) {
	if arg := e.args[0]; arg.rows != arg.cols {
		e.fail("a %d×%d matrix is not square", arg.rows, arg.cols)
	}
	return e.args[0].rows
}

// Diag returns the diagonal of a square matrix, as a column.
func Diag(x Operand) *Expr {
	e := compose("diag(_)", x)
	order := e.requireSquare()
	return rearranged(e, order, 1, func(i int, add adder) { add(i*order+i, 1) })
}

// Trace returns the sum of the diagonal of a square matrix.
func Trace(x Operand) *Expr { return Sum(Diag(x)) }

// T returns the transpose.
func (e *Expr) T() *Expr {
	t := compose("(_)'", e)
	rows, cols := t.args[0].Dims()
	return rearranged(t, cols, rows, func(at int, add adder) { add(at%rows*cols+at/rows, 1) })
}

// Slice returns the rows from i to k and the columns from j to l, the ends left out, as gonum does.
func (e *Expr) Slice(i, k, j, l int) *Expr {
	s := compose(fmt.Sprintf("(_)[%d:%d, %d:%d]", i, k, j, l), e)
	rows, cols := s.args[0].Dims()
	if i < 0 || k <= i || k > rows || j < 0 || l <= j || l > cols {
		return s.fail("that is empty, or outside the %d×%d expression", rows, cols)
	}
	return rearranged(s, k-i, l-j, func(at int, add adder) { add((i+at/s.cols)*cols+j+at%s.cols, 1) })
}

// At returns entry (i, j).
func (e *Expr) At(i, j int) *Expr { return e.Slice(i, i+1, j, j+1) }

// Row returns row i, which of a vector is its entry i.
func (e *Expr) Row(i int) *Expr { return e.Slice(i, i+1, 0, Const(e).cols) }

// Col returns column j.
func (e *Expr) Col(j int) *Expr { return e.Slice(0, Const(e).rows, j, j+1) }

// listed returns the format of a call with n arguments, of which a message shows the first few.
func listed(name string, n int) string {
	const shown = 3
	return name + "(" + strings.Join([]string{"_", "_", "_", "…"}[:min(n, shown+1)], ", ") + ")"
}

// VStack returns the parts one below another.
func VStack(parts ...Operand) *Expr {
	e := compose(listed("vstack", len(parts)), parts...)
	if len(parts) == 0 {
		return e.fail("there is nothing to stack")
	}
	e.cols, e.traits = e.args[0].cols, e.args[0].traits
	for _, part := range e.args {
		if e.rows, e.traits = e.rows+part.rows, e.and(part.traits); part.cols != e.cols {
			return e.fail("parts of the widths %d and %d do not stack", e.cols, part.cols)
		}
	}
	e.lower = func(_ *compiler, args []*affine) *affine { return stack(args...) }
	return e.requireCurvature().folded()
}

// HStack returns the parts side by side.
func HStack(parts ...Operand) *Expr {
	turned := make([]Operand, len(parts))
	for k, part := range parts {
		turned[k] = Const(part).T()
	}
	return VStack(turned...).T()
}
