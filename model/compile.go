package model

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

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

// square is a promise that column ≥ x'Mx, with the identity for a nil M. If only
// the objective uses the column, the term goes into P instead of a cone.
type square struct {
	column int
	x      *affine
	matrix *mat.Dense
	source string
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
	if c.uses[e]++; c.uses[e] == 1 {
		for _, arg := range e.args {
			c.count(arg)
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
	var open func(sum *Expr, weight float64)
	open = func(sum *Expr, weight float64) {
		for k, arg := range sum.args {
			if arg.weights != nil && c.uses[arg] == 1 {
				open(arg, weight*sum.weights[k])
			} else {
				terms, weights = append(terms, c.lower(arg)), append(weights, weight*sum.weights[k])
			}
		}
	}
	open(e, 1)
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

func (c *compiler) addRows(to *rows, parts ...*affine) {
	to.append(parts...)
	for len(to.names) < to.size() {
		to.names = append(to.names, c.source)
	}
}

// atLeast requires x ≥ y.
func (c *compiler) atLeast(x, y *affine) { c.addRows(&c.orthant, c.combine(1, x, -1, y)) }

// inCone requires the parts, one after another, to be in k.
func (c *compiler) inCone(k cone.Cone, parts ...*affine) {
	c.cones = append(c.cones, k)
	c.addRows(&c.coneRows, parts...)
}

// aboveSquare returns a new variable that is at least x'Mx.
func (c *compiler) aboveSquare(x *affine, matrix *mat.Dense) *affine {
	t := c.fresh(1)
	c.squares = append(c.squares, square{t.column[0], x, matrix, c.source})
	return t
}

// settleSquares keeps each promise, the outermost first, and returns the columns that P replaced.
func (c *compiler) settleSquares(objective *affine) (replaced map[int]bool) {
	weight, constrained := make([]float64, len(c.place)), make([]bool, len(c.place))
	columns, values := objective.entry(0)
	for k, column := range columns {
		weight[column] = values[k]
	}
	mark := func(a *affine) {
		for _, column := range a.columns() {
			constrained[column] = true
		}
	}
	mark(c.equalities.affine)
	mark(c.orthant.affine)
	mark(c.coneRows.affine)
	replaced = make(map[int]bool)
	for _, s := range slices.Backward(c.squares) {
		mark(s.x)
		if c.source = s.source; constrained[s.column] {
			c.squareInCone(s)
		} else {
			c.squareInObjective(s, weight[s.column])
			replaced[s.column] = true
		}
	}
	return replaced
}

// squareInCone uses t ≥ ‖x‖² ⇔ t + 1 ≥ ‖(t − 1, 2x)‖.
func (c *compiler) squareInCone(s square) {
	x, t, one := s.x, ofColumns([]int{s.column}), constantAffine(1)
	if s.matrix != nil {
		root := squareRoot(s.matrix)
		x = c.build(x.size(), func(i int) {
			for j, v := range root.RawRowView(i) {
				c.add(s.x, j, v)
			}
		})
	}
	c.inCone(cone.SecondOrder(x.size()+2), c.combine(1, t, 1, one), c.combine(1, t, -1, one), c.combine(2, x, 0, x))
}

// squareInObjective names x by new variables unless each entry is a multiple of one, which keeps P as sparse as M.
func (c *compiler) squareInObjective(s square, weight float64) {
	x := s.x
	if !slices.Equal(x.start, counting(x.start[0], len(x.start))) || slices.Contains(x.columns(), 0) {
		x = c.fresh(x.size())
		c.addRows(&c.equalities, c.combine(1, s.x, -1, x))
	}
	columns, values := x.columns(), x.value[x.start[0]:]
	for i, column := range columns {
		if s.matrix == nil {
			c.quadratic.Add(column, column, 2*weight*values[i]*values[i])
			continue
		}
		for j, v := range s.matrix.RawRowView(i) {
			if v != 0 {
				c.quadratic.Add(column, columns[j], 2*weight*v*(values[i]*values[j]))
			}
		}
	}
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
