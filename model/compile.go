package model

import (
	"fmt"
	"slices"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/linalg"
)

// compiler turns expressions into affine functions and cone constraints on
// them. Without a model it evaluates instead: variables become their values.
type compiler struct {
	accumulator
	model *Model
	errs  []error

	uses    map[*Expr]int
	lowered map[*Expr]*affine

	// Rows of equalities are zero, of the orthant nonnegative, and of coneRows in the cones.
	equalities, orthant, coneRows rows
	cones                         []cone.Cone
	// source is the name of the constraint being compiled.
	source  string
	squares []square
	// quadratic is P, by the columns of affine.
	quadratic linalg.Triplets
}

// rows are constraints and the name of the source of each.
type rows struct {
	*affine
	names []string
}

func newCompiler(m *Model) *compiler {
	c := &compiler{model: m, uses: make(map[*Expr]int), lowered: make(map[*Expr]*affine)}
	c.equalities.affine, c.orthant.affine, c.coneRows.affine = stack(), stack(), stack()
	if c.place = make([]int, 1); m != nil {
		c.place = make([]int, 1+m.columns)
	}
	return c
}

func (c *compiler) count(e *Expr) {
	for pending := []*Expr{e}; len(pending) > 0; {
		e, pending = pending[len(pending)-1], pending[:len(pending)-1]
		if c.uses[e]++; c.uses[e] == 1 {
			pending = append(pending, e.args...)
		}
	}
}

func (c *compiler) lower(e *Expr) *affine {
	a, done := c.lowered[e]
	switch {
	case done:
		return a
	case e.constants != nil:
		a = constantAffine(e.constants...)
	case e.variable != nil:
		a = c.lowerVariable(e)
	case e.weights != nil:
		a = c.lowerSum(e)
	default:
		args := make([]*affine, len(e.args))
		for k, arg := range e.args {
			args[k] = c.lower(arg)
		}
		a = e.lower(c, args)
	}
	if c.uses[e] > 1 {
		c.lowered[e] = a
	}
	return a
}

func (c *compiler) lowerVariable(e *Expr) *affine {
	v, values := e.variable, make([]float64, e.size())
	if c.model == v.model {
		return ofColumns(v.columns)
	}
	if c.model != nil || len(v.model.solution) < slices.Max(v.columns) {
		c.errs = append(c.errs, fmt.Errorf("%s: the variable %v belongs to another model", c.source, e))
		return constantAffine(values...)
	}
	for i, column := range v.columns {
		values[i] = v.model.solution[column-1]
	}
	return constantAffine(values...)
}

// lowerSum opens the sums that nothing else uses, so that a sum built term by term takes linear time.
func (c *compiler) lowerSum(e *Expr) *affine {
	var terms []*affine
	var weights []float64
	type weighted struct {
		*Expr
		weight float64
	}
	for pending := []weighted{{e, 1}}; len(pending) > 0; {
		next := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if next.Expr != e && (next.weights == nil || c.uses[next.Expr] > 1) {
			terms, weights = append(terms, c.lower(next.Expr)), append(weights, next.weight)
			continue
		}
		for k, arg := range slices.Backward(next.args) {
			pending = append(pending, weighted{arg, next.weight * next.weights[k]})
		}
	}
	return c.build(e.size(), func(i int) {
		for k, term := range terms {
			c.add(term, i%term.size(), weights[k])
		}
	})
}

// fresh returns n new variables.
func (c *compiler) fresh(n int) *affine {
	first := len(c.place)
	c.place = append(c.place, make([]int, n)...)
	return ofColumns(counting(first, n))
}

// addRows adds rows that express a function.
func (c *compiler) addRows(to *rows, parts ...*affine) {
	to.append(parts...)
	for name := c.source + innerSuffix; len(to.names) < to.size(); {
		to.names = append(to.names, name)
	}
}

// atLeast requires x ≥ y.
func (c *compiler) atLeast(x, y *affine) { c.addRows(&c.orthant, c.combine(1, x, -1, y)) }

// inCone requires the parts, one after another, to be in k.
func (c *compiler) inCone(k cone.Cone, parts ...*affine) {
	c.cones = append(c.cones, k)
	c.addRows(&c.coneRows, parts...)
}

// problem returns the cone program that minimises the objective.
func (c *compiler) problem(objective *affine) *nappe.Problem {
	replaced := c.settleSquares(objective)
	index, n := make([]int, len(c.place)), 0
	for column := range index {
		if index[column] = -1; column > 0 && !replaced[column] {
			index[column], n = n, n+1
		}
	}
	p := &nappe.Problem{C: make([]float64, n), Constant: objective.values()[0]}
	columns, values := objective.entry(0)
	for k, column := range columns {
		if index[column] >= 0 {
			p.C[index[column]] = values[k]
		}
	}
	for k := range c.quadratic.Value {
		c.quadratic.Row[k], c.quadratic.Col[k] = index[c.quadratic.Row[k]], index[c.quadratic.Col[k]]
	}
	c.quadratic.Rows, c.quadratic.Cols = n, n
	p.P, p.Cones = &c.quadratic, append([]cone.Cone{cone.Nonnegative(c.orthant.size())}, c.cones...)
	p.G, p.H = sides(stack(c.orthant.affine, c.coneRows.affine), index, n)
	p.A, p.B = sides(c.equalities.affine, index, n)
	return p
}

// sides returns M and v with a = v − Mx.
func sides(a *affine, index []int, n int) (*linalg.Sparse, []float64) {
	byRow := &linalg.Sparse{Rows: n, Cols: a.size(), Start: make([]int, 1, len(a.start))}
	for i := range a.size() {
		columns, values := a.entry(i)
		for k, column := range columns {
			if column > 0 {
				byRow.Index, byRow.Value = append(byRow.Index, index[column]), append(byRow.Value, -values[k])
			}
		}
		byRow.Start = append(byRow.Start, len(byRow.Index))
	}
	return byRow.Transpose(), a.values()
}
