package dualactive

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
	"github.com/nappe-solver/nappe/internal/system/arena"
	"github.com/nappe-solver/nappe/linalg"
)

// leastPivot is the share of its diagonal entry under which a pivot shows that the curvature may be singular.
const leastPivot = 1e-10

// New returns the method for d, whose own units are u, or nil if d does not suit it or the interior-point loop may be faster.
// root is the Cholesky factor of P, or is empty. The method follows later changes of d's vectors.
func New(e *dense.Engine, d *problem.Data, u *units.Units, root dense.Mat) *Method {
	isConic := func(c cone.Cone) bool { return c.Kind() != cone.KindNonnegative && c.Dim() > 0 }
	budget := budgetOf(d)
	if budget == 0 || slices.ContainsFunc(d.Cones, isConic) {
		return nil
	}
	m := &Method{engine: e, data: d, root: root, budget: budget}
	if !m.factorCurvature(u) {
		return nil
	}
	m.allocate()
	m.setRows()
	return m
}

// factorCurvature factors P or, if that is singular, P + A'·Diag(penalties)·A. Adding the squares of the
// equalities to the objective changes neither the solution nor its multipliers.
func (m *Method) factorCurvature(u *units.Units) (definite bool) {
	d, n := m.data, len(m.data.C)
	diagonal := d.Curvature()
	if m.root.Rows > 0 && hasLargePivots(m.root, diagonal) {
		return true
	}
	flat := 0
	for _, v := range diagonal {
		if v == 0 {
			flat++
		}
	}
	if flat > len(d.B) {
		return false
	}
	wasFactored := m.root.Rows > 0
	if m.root = dense.MatOf(n, n, d.Memory.Floats(n*n)); flat == 0 && !wasFactored {
		if scatter(m.root, d.P); m.engine.Cholesky(m.root) && hasLargePivots(m.root, diagonal) {
			return true
		}
		clear(m.root.Data)
	}
	if len(d.B) == 0 {
		return false
	}
	m.penalties = d.Memory.Floats(len(d.B))
	for i, unit := range u.Equalities {
		m.penalties[i] = u.Objective / unit / unit
	}
	transpose := dense.MatOf(n, len(d.B), d.Memory.Floats(n*len(d.B)))
	scatter(transpose, d.A)
	scatter(m.root, d.P)
	m.engine.Syrk(dense.NoTrans, 1, transpose, m.penalties, 1, m.root)
	for j := range diagonal {
		diagonal[j] = m.root.At(j, j)
	}
	return m.engine.Cholesky(m.root) && hasLargePivots(m.root, diagonal)
}

func hasLargePivots(root dense.Mat, diagonal []float64) bool {
	for j, v := range diagonal {
		if pivot := root.At(j, j); !(pivot*pivot > leastPivot*v) {
			return false
		}
	}
	return true
}

// scatter writes the entries of s to the places of its transpose in dst.
func scatter(dst dense.Mat, s *linalg.Sparse) {
	for j := 0; j < s.Cols && s.Rows > 0; j++ {
		row := dst.Row(j)
		index, values := s.Column(j)
		if len(values) == len(row) {
			copy(row, values)
			continue
		}
		for k, i := range index {
			row[i] = values[k]
		}
	}
}

func (m *Method) allocate() {
	n, p := len(m.data.C), len(m.data.B)
	rows := p + len(m.data.H)
	most := min(n, rows)
	memory := m.data.Memory.Floats(rows*n + max(rows*n, most*most) + 5*rows + 3*most + 4*n)
	take := func(length int) (v []float64) {
		v, memory = memory[:length:length], memory[length:]
		return v
	}
	m.rows, m.factor = dense.MatOf(rows, n, take(rows*n)), dense.Mat{Data: take(max(rows*n, most*most)), Stride: most}
	m.lengths, m.offsets, m.violations = take(rows), take(rows), take(rows)
	m.multipliers, m.column, m.rates = take(most)[:0], take(most), take(most)
	m.free, m.w, m.spare = take(n), take(n), take(n)
	m.point = problem.Point{X: take(n), Y: take(p), Z: take(rows - p), S: take(rows - p)}
	m.constraints = arena.Make[int](m.data.Memory, rows)
}

// setRows sets the rows to those of [A; G]·U⁻¹, each divided by its length. It borrows the memory of the factor.
func (m *Method) setRows() {
	d, n, p := m.data, m.rows.Cols, len(m.data.B)
	transpose := dense.MatOf(n, m.rows.Rows, m.factor.Data)
	scatter(transpose.View(0, 0, n, p), d.A)
	scatter(transpose.View(0, p, n, len(d.H)), d.G)
	m.engine.Trsm(dense.Left, dense.Transposed, 1, m.root, transpose)
	m.rows.TransposeFrom(transpose)
	for i := range m.lengths {
		row := m.rows.Row(i)
		m.constraints[i], m.lengths[i] = i, math.Sqrt(kernel.Dot(row, row))
		if m.lengths[i] > 0 {
			kernel.Scale(1/m.lengths[i], row)
		}
	}
}
