package model

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/cone"
)

// square is a promise that column ≥ x'Mx, with the identity for a nil M. If only
// the objective uses the column, the term goes into P instead of a cone.
type square struct {
	column int
	x      *affine
	matrix *mat.Dense
	source string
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
